import type { Cabal, User } from '@cable/client'
import { define, USER } from '../define.ts'
import { inert } from '../inert.ts'
import { channelLabel, labeller, profileLine, userNotes } from '../render.ts'
import type { Result } from '../types.ts'

export async function listUsers(cabal: Cabal, records: User[]): Promise<Result> {
  const label = await labeller(cabal)
  const lines = records.map((user) => {
    const name = user.name === '' ? '(no name)' : label(user.publicKey)
    return `${user.publicKey.slice(0, 8)}  ${name}${userNotes(user, cabal.publicKey)}`
  })
  return { kind: 'users', records, lines }
}

export const userCommands = [
  define({
    name: 'nick',
    slash: ['nick', 'name'],
    summary: 'Set your name',
    args: [{ name: 'name', kind: 'text' }],
    async run({ cabal }, values) {
      const name = values.get('name')
      await cabal.setName(name)
      return {
        kind: 'profile',
        records: [{ publicKey: cabal.publicKey, name }],
        lines: [`You are now ${inert(name)}.`],
      }
    },
  }),
  define({
    name: 'whoami',
    slash: ['whoami'],
    summary: 'Show your key and name',
    async run({ cabal }) {
      const { publicKey, name } = await cabal.user()
      return { kind: 'profile', records: [{ publicKey, name }], lines: [profileLine({ publicKey, name })] }
    },
  }),
  define({
    name: 'whois',
    slash: ['whois'],
    summary: "Show a user's key and roles",
    args: [USER],
    async run({ cabal }, values) {
      const user = await cabal.findUser(values.get('user'))
      const roles = (await cabal.moderation.roles())
        .filter(({ publicKey, channel }) => publicKey === user.publicKey && channel !== '')
        .map(({ role, channel }) => `  ${role} in ${channelLabel(channel)}`)
      return {
        kind: 'users',
        records: [user],
        lines: [profileLine(user) + userNotes(user, cabal.publicKey), ...roles],
      }
    },
  }),
  define({
    name: 'users',
    slash: ['users'],
    summary: 'List everyone in the cabal',
    run: async ({ cabal }) => listUsers(cabal, await cabal.users()),
  }),
]
