import type { Cabal, ModerationEntry, Role, RoleHolder, ScopedActionOptions } from '@cable/client'
import { CHANNEL, define, done, hashesOf, USER, type Values } from '../define.ts'
import { channelLabel, describeModeration, formatTime, labeller } from '../render.ts'
import type { Command, Flag, Result } from '../types.ts'

const IN_CHANNEL: Flag = { name: 'channel', kind: 'channel', summary: 'Only in this channel' }
const COMMON: Flag[] = [
  { name: 'reason', kind: 'text', summary: 'Say why' },
  { name: 'private', summary: 'Keep this action on this device' },
]

function options(values: Values): ScopedActionOptions {
  return {
    channel: values.maybe('channel'),
    reason: values.maybe('reason'),
    localOnly: values.has('private'),
  }
}

async function report(cabal: Cabal, action: Promise<ModerationEntry>): Promise<Result> {
  const entry = await action
  const label = await labeller(cabal, entry.users)
  return { kind: 'moderation', records: [entry], lines: [describeModeration(entry, label)] }
}

async function listRoles(cabal: Cabal, records: RoleHolder[], ...notes: string[]): Promise<Result> {
  const label = await labeller(cabal)
  const lines = records.map(({ publicKey, role, channel }) => {
    const you = publicKey === cabal.publicKey ? ' (you)' : ''
    return `${publicKey.slice(0, 8)}  ${role.padEnd(5)}  ${label(publicKey)}${you}${channel && ` in ${channelLabel(channel)}`}`
  })
  return { kind: 'roles', records, lines: [...lines, ...notes] }
}

function onUser(word: string, method: 'hideUser' | 'unhideUser', summary: string): Command {
  return define({
    name: `mod ${word}`,
    slash: [word],
    summary,
    args: [USER],
    flags: [IN_CHANNEL, ...COMMON],
    run: ({ cabal }, values) => report(cabal, cabal.moderation[method](values.get('user'), options(values))),
  })
}

function onPost(verb: 'hide' | 'unhide' | 'drop' | 'undrop', summary: string): Command {
  return define({
    name: `mod ${verb}-post`,
    slash: [`${verb}-post`],
    summary,
    // What is hidden or dropped is not on the screen to be picked: the log gives its hash.
    args: [{ name: 'hash', kind: 'hash', fromScreen: !verb.startsWith('un') }],
    flags: COMMON,
    async run({ cabal, host }, values) {
      const [hash] = await hashesOf(host, values, verb)
      return hash === undefined
        ? done()
        : report(cabal, cabal.moderation[`${verb}Post`](hash, options(values)))
    },
  })
}

function onChannel(verb: 'drop' | 'undrop', summary: string): Command {
  return define({
    name: `mod ${verb}-channel`,
    slash: [`${verb}-channel`],
    summary,
    args: [CHANNEL],
    flags: COMMON,
    run: ({ cabal }, values) =>
      report(cabal, cabal.moderation[`${verb}Channel`](values.get('channel'), options(values))),
  })
}

export const moderationCommands = [
  define({
    name: 'mod role',
    slash: ['role'],
    summary: 'Trust a user to moderate for you, or stop',
    args: [USER, { name: 'role', kind: 'word', choices: ['admin', 'mod', 'user'] }],
    flags: [IN_CHANNEL, ...COMMON],
    run: ({ cabal }, values) =>
      report(
        cabal,
        cabal.moderation.setRole(values.get('user'), values.get('role') as Role, options(values)),
      ),
  }),
  onUser('hide', 'hideUser', "Stop showing a user's messages"),
  onUser('unhide', 'unhideUser', "Show a user's messages again"),
  define({
    name: 'mod block',
    slash: ['block'],
    summary: 'Stop exchanging posts with a user',
    args: [USER],
    flags: [
      { name: 'drop', summary: 'Also remove their posts from this device' },
      { name: 'notify', summary: 'Let them know' },
      ...COMMON,
    ],
    run({ cabal }, values) {
      const how = { ...options(values), drop: values.has('drop'), notify: values.has('notify') }
      return report(cabal, cabal.moderation.block(values.get('user'), how))
    },
  }),
  define({
    name: 'mod unblock',
    slash: ['unblock'],
    summary: 'End a block',
    args: [USER],
    flags: [{ name: 'undrop', summary: 'Also fetch their dropped posts again' }, ...COMMON],
    run({ cabal }, values) {
      const how = { ...options(values), undrop: values.has('undrop') }
      return report(cabal, cabal.moderation.unblock(values.get('user'), how))
    },
  }),
  onPost('hide', 'Stop showing a message'),
  onPost('unhide', 'Show a message again'),
  onPost('drop', 'Remove a message from this device'),
  onPost('undrop', 'Fetch a dropped message again'),
  onChannel('drop', 'Remove a channel from this device'),
  onChannel('undrop', 'Fetch a dropped channel again'),
  define({
    name: 'mod roles',
    slash: ['roles'],
    summary: 'List your admins and moderators',
    run: async ({ cabal }) => listRoles(cabal, await cabal.moderation.roles()),
  }),
  define({
    name: 'mod log',
    slash: ['modlog'],
    summary: 'Show who did what, why, and whether it took effect',
    async run({ cabal }) {
      const records = await cabal.moderation.log()
      const label = await labeller(
        cabal,
        records.flatMap(({ users }) => users),
      )
      const lines = records.map(
        (entry) =>
          `${formatTime(entry.timestamp)} ${entry.hash.slice(0, 8)} ${describeModeration(entry, label)}`,
      )
      return { kind: 'moderation', records, lines }
    },
  }),
  define({
    name: 'mod seed',
    slash: ['seed'],
    summary: 'Show the roles that came with your invite',
    async run({ cabal }) {
      const seed = await cabal.moderation.seed()
      if (!seed) return listRoles(cabal, [], 'Your invite gave nobody a role.')
      const { roles, revokedAt } = seed
      if (revokedAt === undefined) return listRoles(cabal, roles)
      return listRoles(cabal, roles, `You revoked these roles on ${formatTime(revokedAt)}.`)
    },
  }),
  define({
    name: 'mod revoke-seed',
    slash: ['revoke-seed'],
    summary: 'End the roles that came with your invite',
    async run({ cabal }) {
      await cabal.moderation.revokeSeed()
      return done("The invite's roles have ended. What their holders did until now stays in force.")
    },
  }),
  define({
    name: 'mod accept-roles',
    slash: ['accept-roles'],
    summary: 'Say whether others may give you roles',
    args: [{ name: 'setting', kind: 'word', choices: ['on', 'off'] }],
    async run({ cabal }, values) {
      const accept = values.get('setting') === 'on'
      await cabal.moderation.acceptRoles(accept)
      return done(accept ? 'Others may give you roles.' : 'You now decline all roles.')
    },
  }),
]
