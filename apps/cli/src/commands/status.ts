import type { AddressStatus, Refusal } from '@cable/swarm'
import type { SavedCabal } from '../home/home.ts'
import { askHosts } from '../host/control.ts'
import type { CabalStatus, HostStatus, PeerReport } from '../host/status.ts'
import { count } from '../io/output.ts'
import type { Subcommand } from '../program.ts'

const SHOWN_REFUSALS = 5

/** One cabal, over all the hosts that run on its home. */
interface Report extends Omit<CabalStatus, 'progress'> {
  cabal: string
  online: boolean
  listening: string[]
  /** Posts that peers have announced and not yet delivered. */
  pending: number
}

function gather(saved: SavedCabal, hosts: readonly HostStatus[]): Report {
  const serving = hosts.filter(({ cabals }) => cabals.some(({ id }) => id === saved.id))
  const states = serving.flatMap(({ cabals }) => cabals.filter(({ id }) => id === saved.id))
  return {
    cabal: saved.name,
    online: serving.length > 0,
    listening: serving.flatMap(({ listening }) => listening),
    pending: states.reduce((sum, { progress }) => sum + progress.pending, 0),
    peers: states.flatMap(({ peers }) => peers),
    addresses: states.flatMap(({ addresses }) => addresses),
    refusals: states.flatMap(({ refusals }) => refusals),
  }
}

const seconds = (ms: number): string => `${Math.max(0, Math.ceil(ms / 1000))} s`

function peerLine({
  address,
  publicKey,
  name,
  kind,
  state,
  lagMs,
  received,
  sent,
  limit,
}: PeerReport): string {
  const notes = [
    state,
    lagMs !== undefined && `lag ${Math.round(lagMs)} ms`,
    `received ${received}, sent ${sent}`,
    kind === 'legacy' && 'NOT ENCRYPTED',
    kind === 'plain' && 'no extensions',
    limit && `hit a limit: ${limit}`,
  ]
  // The name comes last, where it cannot pass for any of the rest.
  const who = publicKey ? `  ${publicKey.slice(0, 8)} ${name}`.trimEnd() : ''
  return `  ${address}  ${notes.filter(Boolean).join(', ')}${who}`
}

function addressLine({ address, state, error, retryAt }: AddressStatus, now: number): string {
  const waiting = retryAt === undefined ? 'in reserve' : `retrying in ${seconds(retryAt - now)}`
  return `  ${address}  ${state === 'waiting' ? waiting : state}${error ? `: ${error}` : ''}`
}

function refusalLine({ address, reason, at }: Refusal, now: number): string {
  return `  ${address}  refused ${seconds(now - at)} ago: ${reason}`
}

function describe({ cabal, online, pending, peers, addresses, refusals }: Report, now: number): string[] {
  if (!online) return [`${cabal}: offline`]
  const unconnected = addresses.filter(({ state }) => state !== 'connected' && state !== 'self')
  return [
    `${cabal}: ${count(peers.length, 'peer')}${pending > 0 ? `, ${count(pending, 'post')} to fetch` : ''}`,
    ...peers.map(peerLine),
    ...unconnected.map((address) => addressLine(address, now)),
    ...refusals.slice(-SHOWN_REFUSALS).map((refusal) => refusalLine(refusal, now)),
  ]
}

export const status: Subcommand = {
  name: 'status',
  summary: 'Show the peers of the running host, and why any address fails',
  async run(session) {
    const { home, output } = session
    const all = home.list()
    const wanted = session.cabalName === undefined && all.length > 0 ? all : [session.saved()]
    const hosts = await askHosts(home, output.warn)
    const records = wanted.map((saved) => gather(saved, hosts))
    const listening = hosts.map(({ pid, listening }) => `Process ${pid} listens on ${listening.join(', ')}`)
    await output.print({
      records,
      lines: [...listening, ...records.flatMap((one) => describe(one, Date.now()))],
    })
    if (hosts.length === 0) output.hint('No host is running on this home. Start one with "cable serve".')
  },
}
