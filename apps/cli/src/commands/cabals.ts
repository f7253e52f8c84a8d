import { createInterface } from 'node:readline'
import { createCabalKey, formatInvite, type Invite, parseInvite, type Seed } from '@cable/client'
import { inert } from '@cable/commands'
import { Argument, Option } from 'commander'
import { asUsage, CliError, explain } from '../errors.ts'
import { readKeys, readSettings } from '../home/files.ts'
import type { SavedCabal } from '../home/home.ts'
import { askHosts } from '../host/control.ts'
import { acceptSeed, DISCOVERY_NOTES } from '../host/invites.ts'
import { readText } from '../io/lines.ts'
import type { Subcommand } from '../program.ts'
import type { Session } from '../session.ts'
import { readDiscover } from '../values.ts'

/** Tells the running hosts that the home has changed. Resolves to whether there are any. */
async function tellHosts({ home, output }: Session): Promise<boolean> {
  return (await askHosts(home, output.warn)).length > 0
}

const describeDiscovery = (names: Invite['discover']): string[] =>
  names.map((name) => `  ${name}: ${DISCOVERY_NOTES[name]}`)

function describeSeed({ roles, revokedAt }: Seed): string[] {
  if (revokedAt !== undefined) return ["You revoked this invite's roles before, and they stay revoked."]
  return [
    'The invite has you trust these users, who can hide and drop posts and block users for you:',
    ...roles.map(({ role, publicKey, name }) => `  ${role.padEnd(5)} ${publicKey} ${name}`.trimEnd()),
    'To end that, run "cable mod revoke-seed".',
  ]
}

export const create: Subcommand<{ name?: string; discover?: Invite['discover'] }> = {
  name: 'create',
  summary: 'Make a cabal, and print its invite',
  args: [new Argument('[NAME]', 'What to call it on this machine')],
  options: [
    new Option('--discover <dht,lan>', 'Let members find each other with no address').argParser(readDiscover),
  ],
  async run(session, { name, discover = [] }) {
    const { home, output } = session
    const contents = { key: createCabalKey(), peers: [], discover, seed: [] }
    const { cabal } = home.save(contents, name)
    const { publicKey } = await session.open(cabal)
    const online = await tellHosts(session)
    const invite = formatInvite(contents)
    output.hint(`Created "${cabal.name}". Whoever has this invite can read and post, so share it privately:`)
    await output.print({ records: [{ name: cabal.name, invite, publicKey }], lines: [invite] })
    if (discover.length > 0) return output.note('', 'Discovery is on:', ...describeDiscovery(discover))
    output.hint(
      '',
      `To be reachable, ${online ? '' : 'run "cable serve" and '}share what "cable invite" prints, which has your address.`,
      'Discovery is off. With "create --discover dht,lan", members need no address:',
      ...describeDiscovery(['dht', 'lan']),
    )
  },
}

export const join: Subcommand<{ invite: string; name?: string }> = {
  name: 'join',
  summary: 'Save a cabal from its invite',
  args: [new Argument('<INVITE>', 'In quotes; or - to read it from standard input')],
  options: [new Option('--name <NAME>', 'What to call the cabal on this machine')],
  async run(session, input) {
    const { home, output } = session
    const text = input.invite === '-' ? await readText(process.stdin) : input.invite
    const invite = asUsage(() => parseInvite(text))
    const { cabal: saved, isNew } = home.save(invite, input.name)
    const cabal = await session.open(saved)
    const seed = await acceptSeed(cabal, invite.seed)
    const online = await tellHosts(session)
    const { name } = saved
    const { peers, discover } = readSettings(saved.folder)
    await output.print({
      records: [{ name, publicKey: cabal.publicKey, peers, discover, seed: cabal.store.seed?.roles ?? [] }],
      lines: [
        isNew ? `Joined "${name}".` : `You are in "${name}" already, and keep your identity.`,
        ...(seed && invite.seed.length > 0 ? describeSeed(seed) : []),
      ],
    })
    if (invite.discover.length > 0) {
      output.note('The invite turns on discovery:', ...describeDiscovery(invite.discover))
    }
    if (peers.length + discover.length === 0) {
      output.hint(
        'The invite names no peer. Ask a member for an address, and run "cable sync --peer HOST:PORT".',
      )
    } else if (!online) output.hint('Run "cable sync" to catch up, or "cable serve" to stay online.')
  },
}

function summarize({ id, name, folder }: SavedCabal): { record: object; line: string } {
  try {
    readKeys(folder)
    const { peers, discover } = readSettings(folder)
    const ways = [...peers, ...discover].join(', ')
    return { record: { name, id, folder, peers, discover }, line: ways ? `${name}  (${ways})` : name }
  } catch (error) {
    return { record: { name, id, folder, error: explain(error) }, line: `${name}  ${explain(error)}` }
  }
}

export const cabals: Subcommand = {
  name: 'cabals',
  summary: 'List the saved cabals',
  async run({ home, output }) {
    const all = home.list().map(summarize)
    await output.print({ records: all.map(({ record }) => record), lines: all.map(({ line }) => line) })
    if (all.length === 0) output.hint('There is no cabal yet. Run "cable create", or "cable join INVITE".')
  },
}

async function confirm(question: string): Promise<boolean> {
  process.stderr.write(`${inert(question)} [y/N] `)
  const answers = createInterface({ input: process.stdin })
  const { value, done } = await answers[Symbol.asyncIterator]().next()
  answers.close()
  if (done || !process.stdin.isTTY) process.stderr.write('\n')
  return !done && /^y(es)?$/i.test(value.trim())
}

export const forget: Subcommand<{ name: string; yes?: boolean }> = {
  name: 'forget',
  summary: 'Remove a cabal from this machine',
  args: [new Argument('<NAME>')],
  options: [new Option('-y, --yes', 'Do not ask first')],
  async run(session, { name, yes }) {
    const saved = session.home.find(name)
    const question = `Remove "${saved.name}" with its posts and your identity in it? This cannot be undone.`
    if (!yes && !(await confirm(question))) {
      throw new CliError('Nothing was removed. Answer y, or give --yes, to go ahead.')
    }
    session.home.forget(saved)
    await tellHosts(session)
    await session.output.print({ records: [{ name: saved.name }], lines: [`Forgot "${saved.name}".`] })
  },
}
