import { arbitrary } from '../model/fields.ts'
import { CHANNEL, Story, scenario } from '../model/story.ts'

/** The rule of docs/protocol.md, word for word and with no thought of speed. */
function inOrder(story: Story): string[] {
  const placed: string[] = []
  const waits = (link: string): boolean => story.places.has(link) && !placed.includes(link)
  while (placed.length < story.places.size) {
    const ready = [...story.places].filter(([label, { links }]) => waits(label) && !links.some(waits))
    const [least] = ready.reduce((a, b) => {
      const ahead = a[1].timestamp - b[1].timestamp
      return ahead < 0 || (ahead === 0 && story.hashOf(a[0]) < story.hashOf(b[0])) ? a : b
    })
    placed.push(least)
  }
  return placed
}

/** Three users whose clocks disagree, each linking to some of the recent posts. */
function tangle(seed: string): Story {
  let draws = 0
  const below = (limit: number): number => Number.parseInt(arbitrary(`${seed} ${draws++}`, 4), 16) % limit
  const story = new Story()
  for (let index = 0; index < 16; index++) {
    const [author, skew] = (
      [
        ['aleph', 0],
        ['bert', 9],
        ['cashew', -6],
      ] as const
    )[below(3)] ?? ['aleph', 0]
    const links = [...story.places.keys()].slice(-4).filter(() => below(3) === 0)
    story.text(`p${index}`, author, { at: Math.floor(index / 2) + skew, links })
  }
  return story
}

const ordered = (name: string, section: string, story: Story, labels = inOrder(story)) =>
  scenario(name, section, story, { shown: { [CHANNEL]: labels } })

export function order() {
  return {
    scenarios: [
      ordered(
        'unlinked posts go by timestamp',
        'wire 5.1.3',
        new Story().text('a', 'aleph', { at: 3 }).text('b', 'bert', { at: 1 }).text('c', 'aleph', { at: 2 }),
        ['b', 'c', 'a'],
      ),
      ordered(
        'equal timestamps go by hash',
        'wire 5.1.3',
        new Story().text('a', 'aleph', { at: 1 }).text('b', 'bert', { at: 1 }).text('c', 'xu', { at: 1 }),
      ),
      ordered(
        'a chain outranks timestamps',
        'wire 5.1.3',
        new Story()
          .text('a', 'aleph', { at: 9 })
          .text('b', 'bert', { at: 5, links: ['a'] })
          .text('c', 'xu', { at: 1, links: ['b'] }),
        ['a', 'b', 'c'],
      ),
      ordered(
        'a chain passes through a join',
        'wire 5.1.3',
        new Story()
          .text('a', 'aleph', { at: 9 })
          .membership('join', 'bert', { at: 1, links: ['a'] })
          .text('b', 'bert', { at: 2, links: ['bert joins'] }),
        ['a', 'b'],
      ),
      ordered(
        'a missing post breaks the chain',
        'wire 5.1.3',
        new Story()
          .text('a', 'aleph', { at: 9 })
          .text('b', 'bert', { at: 5, links: ['a'] })
          .text('c', 'xu', { at: 1, links: ['b'] })
          .lose('b'),
        ['c', 'a'],
      ),
      ordered(
        'a cycle of comparisons: a < b by link, b < c and c < a by timestamp',
        'decision',
        new Story()
          .text('a', 'aleph', { at: 3 })
          .text('b', 'bert', { at: 1, links: ['a'] })
          .text('c', 'xu', { at: 2 }),
        ['c', 'a', 'b'],
      ),
      ordered(
        'a merge waits for both branches',
        'wire 5.1.3',
        new Story()
          .text('root', 'aleph', { at: 2 })
          .text('left', 'bert', { at: 9, links: ['root'] })
          .text('right', 'xu', { at: 1, links: ['root'] })
          .text('merge', 'aleph', { at: 3, links: ['left', 'right'] }),
        ['root', 'right', 'left', 'merge'],
      ),
      ordered('a tangle', 'decision', tangle('first')),
      ordered('another tangle', 'decision', tangle('second')),
      scenario(
        'the latest topic and membership are the latest in this order',
        'wire 5.4.4',
        new Story()
          .topic('old', 'aleph', { at: 9 })
          .topic('new', 'bert', { at: 1, links: ['old'] })
          .membership('leave', 'aleph', { at: 2, links: ['new'] }),
        { topics: { [CHANNEL]: 'new' }, members: { [CHANNEL]: ['bert'] } },
      ),
      scenario(
        'the latest info replaces all of the one before',
        'wire 6.2.4',
        new Story().info('named', 'aleph', { name: 'Aleph' }).info('nameless', 'aleph', { colour: 'blue' }),
        { names: { aleph: null } },
      ),
      scenario(
        'a channel is listed once, as its oldest post spells it',
        'decision',
        new Story().text('a', 'aleph', { channel: 'Test' }).text('b', 'bert', { channel: 'TEST' }),
        { channels: ['Test'], shown: { [CHANNEL]: ['a', 'b'] } },
      ),
    ],
  }
}
