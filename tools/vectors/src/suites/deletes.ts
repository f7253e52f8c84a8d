import { CHANNEL, Story, scenario } from '../model/story.ts'

export function deletes() {
  const chat = (): Story => new Story().text('a', 'aleph').text('b', 'bert')
  return {
    scenarios: [
      scenario('an author deletes a post', 'wire 6.2.3', chat().delete('delete', 'aleph', ['a']), {
        held: ['b', 'delete'],
        absent: ['a'],
      }),
      scenario("nobody deletes another's post", 'wire 6.2.3', chat().delete('delete', 'bert', ['a']), {
        held: ['a', 'b'],
      }),
      scenario('each target is judged alone', 'wire 6.2.3', chat().delete('delete', 'bert', ['a', 'b']), {
        held: ['a'],
        absent: ['b'],
      }),
      scenario(
        "another's delete does not shield a post from its author's",
        'decision',
        chat()
          .delete('by bert', 'bert', ['a'])
          .delete('by aleph', 'aleph', ['a'])
          .delete('by xu', 'xu', ['a']),
        { held: ['b'], absent: ['a'] },
      ),
      scenario(
        'deleting a delete restores nothing',
        'decision',
        chat().delete('first', 'aleph', ['a']).delete('second', 'aleph', ['first']),
        { held: ['b'], absent: ['a'] },
      ),
      scenario(
        'the topic before a deleted one returns',
        'wire 6.3.2.4',
        new Story()
          .topic('old', 'aleph')
          .topic('new', 'bert', { links: ['old'] })
          .delete('delete', 'bert', ['new']),
        { topics: { [CHANNEL]: 'old' } },
      ),
      scenario(
        'the name before a deleted one returns',
        'wire 6.3.2.4',
        new Story()
          .info('old', 'aleph', { name: 'Old' })
          .info('new', 'aleph', { name: 'New' })
          .delete('delete', 'aleph', ['new']),
        { names: { aleph: 'Old' } },
      ),
      scenario(
        'deleting a leave restores membership',
        'wire 5.4.3',
        new Story()
          .membership('join', 'aleph')
          .membership('leave', 'aleph')
          .delete('delete', 'aleph', ['aleph leaves']),
        { members: { [CHANNEL]: ['aleph'] } },
      ),
      scenario(
        'a deleted post no longer joins a chain',
        'decision',
        new Story()
          .text('a', 'aleph', { at: 9 })
          .text('b', 'bert', { at: 5, links: ['a'] })
          .text('c', 'xu', { at: 1, links: ['b'] })
          .delete('delete', 'bert', ['b']),
        { shown: { [CHANNEL]: ['c', 'a'] } },
      ),
    ],
  }
}
