import { CHANNEL, type Expectation, type Setting, Story, scenario } from '../model/story.ts'

type Row = [name: string, section: string, story: Story, expect: Expectation, setting?: Setting]

const OTHER = 'other'
const admins = (...users: ('aleph' | 'bert')[]): Story =>
  users.reduce((story, user) => story.role('ursula', user, 'admin'), new Story())
/** Xu has written `spam`, and Aleph is a mod. */
const spam = (): Story => new Story().text('spam', 'xu').role('ursula', 'aleph', 'mod')
const VISIBLE = { shown: { [CHANNEL]: ['spam'] } }
const HIDDEN = { held: ['spam'], shown: { [CHANNEL]: [] } }

function roles(): Row[] {
  const combined = (): Story =>
    admins('bert').role('ursula', 'aleph', 'mod', CHANNEL).role('bert', 'aleph', 'admin')
  return [
    [
      'a newer role replaces an older',
      '4.2.3',
      new Story().role('ursula', 'bert', 'mod').role('ursula', 'bert', 'admin'),
      { roles: { '': { bert: 'admin', xu: 'user' } } },
    ],
    [
      'the local user is always an admin',
      '4.2.5',
      admins('aleph').role('aleph', 'ursula', 'user'),
      { roles: { '': { ursula: 'admin' } } },
    ],
    [
      "an admin cannot demote the local user's admin",
      '4.2.5.1.1',
      admins('aleph', 'bert').role('aleph', 'bert', 'user'),
      { roles: { '': { bert: 'admin' } } },
    ],
    [
      "an admin cannot promote the local user's normal user",
      '4.2.5.1.1',
      admins('aleph').role('ursula', 'xu', 'user').role('aleph', 'xu', 'mod'),
      { roles: { '': { xu: 'user' } } },
    ],
    [
      'the highest role wins',
      '4.2.5.1.2',
      admins('bert', 'aleph').role('bert', 'cashew', 'admin').role('aleph', 'cashew', 'mod'),
      { roles: { '': { cashew: 'admin' } } },
    ],
    [
      'the combined example, after step 3',
      '4.2.5.1.4',
      combined(),
      { roles: { [CHANNEL]: { aleph: 'mod' }, [OTHER]: { aleph: 'admin' } } },
    ],
    [
      'the combined example, after step 4',
      '4.2.5.1.4',
      combined().role('ursula', 'aleph', 'user'),
      { roles: { [CHANNEL]: { aleph: 'mod' }, [OTHER]: { aleph: 'user' } } },
    ],
    [
      "a mod's roles do not count",
      '5.1.2.2',
      new Story().role('ursula', 'aleph', 'mod').role('aleph', 'bert', 'mod'),
      { roles: { '': { bert: 'user' } } },
    ],
    [
      'roles from before a promotion do not count',
      '4.2.5',
      new Story().role('aleph', 'bert', 'mod').role('ursula', 'aleph', 'admin').role('aleph', 'xu', 'mod'),
      { roles: { '': { bert: 'user', xu: 'mod' } } },
    ],
    [
      'admins who only vouch for each other fall together',
      '4.2.5',
      admins('aleph')
        .role('aleph', 'bert', 'admin')
        .role('bert', 'aleph', 'admin')
        .role('ursula', 'aleph', 'user'),
      { roles: { '': { aleph: 'user', bert: 'user' } } },
    ],
    [
      'a user declines roles',
      '4.2.4',
      admins('aleph').info('declines', 'aleph', { 'accept-role': '\0' }),
      { roles: { '': { aleph: 'user' } } },
    ],
    [
      "a seed's admin counts whenever they posted",
      '4.7.2',
      new Story().role('aleph', 'bert', 'mod', CHANNEL),
      { roles: { [CHANNEL]: { aleph: 'admin', bert: 'mod' }, [OTHER]: { bert: 'user' } } },
      { seed: { aleph: 'admin' } },
    ],
    [
      "an admin overrides a seed's role",
      '4.7.2',
      admins('aleph').role('aleph', 'bert', 'user'),
      { roles: { '': { bert: 'user' } } },
      { seed: { bert: 'mod' } },
    ],
  ]
}

function hiding(): Row[] {
  return [
    [
      "a mod hides a user's old and new texts",
      '5.1.3.4',
      spam().onUser('aleph', 'hide', 'xu').text('more', 'xu'),
      { held: ['spam', 'more'], shown: { [CHANNEL]: [] } },
    ],
    [
      'a mod hides one post',
      '5.1.3.5',
      spam().text('fine', 'xu').onPost('aleph', 'hide', 'spam'),
      { held: ['spam'], shown: { [CHANNEL]: ['fine'] } },
    ],
    ['a normal user hides nothing', '4.4.3', spam().onUser('bert', 'hide', 'xu'), VISIBLE],
    [
      'an action from before a promotion does not count',
      '4.4.4',
      spam().onUser('bert', 'hide', 'xu').role('ursula', 'bert', 'mod'),
      VISIBLE,
    ],
    [
      "an action outlasts its author's role",
      '4.4.4',
      spam().onUser('aleph', 'hide', 'xu').role('ursula', 'aleph', 'user'),
      HIDDEN,
    ],
    [
      'an action is undone',
      '4.4.2',
      spam().onUser('aleph', 'hide', 'xu').onUser('aleph', 'unhide', 'xu'),
      VISIBLE,
    ],
    [
      'an action is deleted',
      '4.4.4',
      spam().onUser('aleph', 'hide', 'xu').delete('delete', 'aleph', ['aleph hides xu']),
      VISIBLE,
    ],
    [
      'hidden in the cabal and unhidden in one channel',
      '4.4',
      spam()
        .text('elsewhere', 'xu', { channel: OTHER })
        .onUser('aleph', 'hide', 'xu')
        .onUser('aleph', 'unhide', 'xu', CHANNEL),
      { shown: { [CHANNEL]: ['spam'], [OTHER]: [] } },
    ],
    [
      'between two mods, the newer action wins',
      '4.4.5',
      spam().role('ursula', 'bert', 'mod').onUser('aleph', 'hide', 'xu').onUser('bert', 'unhide', 'xu'),
      VISIBLE,
    ],
    [
      "the local user's action wins, though older",
      '4.4.5',
      spam().onUser('ursula', 'hide', 'xu').onUser('aleph', 'unhide', 'xu'),
      HIDDEN,
    ],
    [
      'a role does not unhide its holder',
      '4.4.5',
      spam().onUser('aleph', 'hide', 'xu').role('ursula', 'xu', 'mod'),
      HIDDEN,
    ],
  ]
}

function dropping(): Row[] {
  const chat = (): Story => new Story().text('by aleph', 'aleph').text('by bert', 'bert').text('by xu', 'xu')
  return [
    [
      'a dropped post leaves the store',
      '5.1.3.6',
      spam().onPost('aleph', 'drop', 'spam'),
      { absent: ['spam'] },
    ],
    [
      'an undropped post can be stored again',
      '4.4.6.1',
      spam().onPost('aleph', 'drop', 'spam').onPost('aleph', 'undrop', 'spam'),
      VISIBLE,
    ],
    [
      'a join cannot be dropped',
      '5.1.3.6',
      spam().membership('join', 'xu').onPost('aleph', 'drop', 'xu joins'),
      { held: ['xu joins'] },
    ],
    [
      'a dropped channel is neither stored nor listed',
      '5.1.3.7',
      spam().topic('topic', 'bert').text('kept', 'xu', { channel: OTHER }).onChannel('aleph', 'drop', 'TEST'),
      { held: ['kept'], absent: ['spam', 'topic'], channels: [OTHER] },
    ],
    [
      'a block keeps old posts and refuses new ones',
      '4.6',
      spam().block('aleph', 'xu').text('more', 'xu'),
      { held: ['spam'], absent: ['more'], blocked: ['xu'] },
      { any_order: false },
    ],
    [
      'a block with drop removes old posts',
      '5.1.4',
      spam().block('aleph', 'xu', { drop: 1 }),
      { absent: ['spam'], blocked: ['xu'] },
    ],
    [
      'an unblock with undrop lets them back',
      '5.1.5',
      spam().block('aleph', 'xu', { drop: 1 }).unblock('aleph', 'xu', 1),
      { held: ['spam'], blocked: [] },
    ],
    [
      'an unblock without undrop lets only new posts in',
      '5.1.5',
      spam().block('aleph', 'xu', { drop: 1 }).unblock('aleph', 'xu', 0).text('more', 'xu'),
      { held: ['more'], absent: ['spam'], blocked: [] },
    ],
    [
      'one mod cannot block another',
      '4.4.5',
      spam().role('ursula', 'bert', 'mod').block('aleph', 'bert'),
      { blocked: [] },
    ],
    [
      "a user who is told of a block discards the blocker's posts",
      '4.6.1',
      new Story().block('bert', 'ursula', { notify: 1 }).text('later', 'bert'),
      { absent: ['later'] },
      { any_order: false },
    ],
    [
      'a silent block between two others separates them',
      '4.6.1.1',
      chat().block('bert', 'xu'),
      { blocked: [], withheld: { xu: ['by bert', 'bert blocks xu'], bert: ['by xu'], aleph: [] } },
    ],
    [
      'a block with notice is passed to the blocked user',
      '5.1.4',
      chat().block('bert', 'xu', { notify: 1 }),
      { withheld: { xu: ['by bert'] } },
    ],
  ]
}

export function moderation() {
  return {
    scenarios: [...roles(), ...hiding(), ...dropping()].map(([name, section, ...rest]) =>
      scenario(name, `moderation ${section}`, ...rest),
    ),
  }
}
