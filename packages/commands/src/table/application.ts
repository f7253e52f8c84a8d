import type { Cabal, SeedRole } from '@cable/client'
import { define, done, type Values } from '../define.ts'
import { inert } from '../inert.ts'
import { bracket, labeller } from '../render.ts'
import type { Flag } from '../types.ts'

const INVITE_FLAGS: Flag[] = [
  { name: 'peer', kind: 'word', many: true, summary: 'An address for newcomers to dial' },
  { name: 'admin', kind: 'user', many: true, summary: 'A user whom newcomers start by trusting as an admin' },
  {
    name: 'mod',
    kind: 'user',
    many: true,
    summary: 'A user whom newcomers start by trusting as a moderator',
  },
]

async function inviteOptions(cabal: Cabal, values: Values): Promise<{ peers: string[]; seed: SeedRole[] }> {
  const seed = new Map<string, SeedRole>()
  for (const role of ['mod', 'admin'] as const) {
    for (const query of values.list(role)) {
      const { publicKey } = await cabal.findUser(query)
      seed.set(publicKey, { publicKey, role })
    }
  }
  return { peers: values.list('peer'), seed: [...seed.values()] }
}

export const applicationCommands = [
  define({
    name: 'invite',
    slash: ['invite'],
    summary: 'Show an invite; whoever has it can join',
    flags: INVITE_FLAGS,
    needs: ['invite'],
    async run({ cabal, host }, values) {
      const invite = await host.invite(await inviteOptions(cabal, values))
      return { kind: 'invite', records: [{ invite }], lines: [inert(invite)] }
    },
  }),
  define({
    name: 'qr',
    slash: ['qr'],
    summary: 'Show an invite as a QR code',
    flags: INVITE_FLAGS,
    screenOnly: true,
    needs: ['invite', 'showQr'],
    async run({ cabal, host }, values) {
      await host.showQr(await host.invite(await inviteOptions(cabal, values)))
      return done()
    },
  }),
  define({
    name: 'connect',
    slash: ['connect'],
    summary: 'Dial a peer',
    args: [{ name: 'address', kind: 'word' }],
    screenOnly: true,
    needs: ['connect'],
    async run({ host }, values) {
      await host.connect(values.get('address'))
      return done(`Dialling ${inert(values.get('address'))}.`)
    },
  }),
  define({
    name: 'peers',
    slash: ['peers'],
    summary: 'List the connected peers',
    screenOnly: true,
    async run({ cabal }) {
      const { peers: records } = await cabal.status()
      const label = await labeller(cabal)
      const lines = records.map(({ address, user, state, lagMs }) => {
        const who = user ? ` ${label(user.publicKey)}` : ''
        return inert(address) + who + bracket([state, lagMs !== undefined && `${Math.round(lagMs)} ms`])
      })
      return { kind: 'peers', records, lines: lines.length > 0 ? lines : ['No peer is connected.'] }
    },
  }),
  define({
    name: 'add',
    slash: ['add'],
    summary: 'Join another cabal',
    args: [{ name: 'invite', kind: 'text' }],
    screenOnly: true,
    needs: ['addCabal'],
    async run({ host }, values) {
      await host.addCabal(values.get('invite'))
      return done()
    },
  }),
  define({
    name: 'new',
    slash: ['new'],
    summary: 'Create a cabal',
    args: [{ name: 'name', kind: 'text', optional: true }],
    screenOnly: true,
    needs: ['newCabal'],
    async run({ host }, values) {
      await host.newCabal(values.maybe('name'))
      return done()
    },
  }),
  define({
    name: 'quit',
    slash: ['quit', 'exit'],
    summary: 'Leave the program',
    screenOnly: true,
    needs: ['quit'],
    async run({ host }) {
      await host.quit()
      return done()
    },
  }),
]
