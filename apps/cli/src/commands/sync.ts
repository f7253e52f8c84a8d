import type { Cabal } from '@cable/client'
import type { Peer } from '@cable/sync'
import { Option } from 'commander'
import { CliError, explain, explainDial } from '../errors.ts'
import { readSettings } from '../home/files.ts'
import { isLegacy } from '../host/addresses.ts'
import type { Links } from '../host/network.ts'
import { count } from '../io/output.ts'
import { type Progress, showProgress } from '../io/progress.ts'
import type { Subcommand } from '../program.ts'
import type { Session } from '../session.ts'
import { readSeconds } from '../values.ts'
import { dialOptions, hostOptions, type NetworkInput } from './network-options.ts'

/** Without --timeout, a sync may take as long as it needs, but not stand still for longer than this. */
const STALL_SECONDS = 60
/** Once caught up with those that answered, how long to wait for the rest. Some members are always offline. */
const STRAGGLER_SECONDS = 4

/** A cabal that is connected until the command ends. */
export interface Visit {
  cabal: Cabal
  links: Links
  /** Every peer that has come up so far. */
  peers: Peer[]
  /** Those of them that have caught up in both directions. */
  synced: Set<Peer>
  /** For each address that gave no link, or lost it before catching up, a sentence that says why. */
  failures: Map<string, string>
}

/** Dials the cabal's saved, remembered and typed peers, once each. `prepare` runs before any link is made. */
export async function visitPeers(
  session: Session,
  input: NetworkInput,
  prepare?: (cabal: Cabal) => unknown,
): Promise<Visit> {
  const { Network } = await import('../host/network.ts')
  const saved = session.saved()
  const options = hostOptions(session, input)
  const cabal = await session.open(saved, {
    ...options.cabalOptions,
    legacyNames: input.peer?.some(isLegacy),
  })
  await prepare?.(cabal)
  const network = new Network({ ...options, retry: false })
  session.defer(() => network.close())
  const links = network.join(cabal, readSettings(saved.folder), input.peer)
  session.defer(() => links.leave())
  const visit: Visit = { cabal, links, peers: [], synced: new Set(), failures: new Map() }
  cabal.sync.on('synced', (peer) => visit.synced.add(peer))
  network.events.on('peerUp', (_, peer) => visit.peers.push(peer))
  network.events.on('peerDown', (_, peer, { reason }) => {
    if (!visit.synced.has(peer)) visit.failures.set(peer.address, explainDial(peer.address, reason))
  })
  network.events.on('dialFailed', (_, address, error) =>
    visit.failures.set(address, explainDial(address, error)),
  )
  network.events.on('error', (error) => session.output.warn(explain(error)))
  return visit
}

function totals({ peers }: Visit): { received: number; sent: number } {
  const sum = (field: 'received' | 'sent'): number => peers.reduce((total, peer) => total + peer[field], 0)
  return { received: sum('received'), sent: sum('sent') }
}

function progressOf(visit: Visit): Progress | string {
  if (visit.peers.length === 0) return 'Connecting…'
  const { received, expected } = visit.cabal.sync.progress()
  const { sent } = totals(visit)
  if (received >= expected && sent > 0) return `Sent ${count(sent, 'post')}…`
  return { done: received, total: expected, unit: 'posts' }
}

function isCaughtUp({ synced, cabal }: Visit): boolean {
  return synced.size > 0 && cabal.sync.peers.every(({ state }) => state === 'synced')
}

/** Aborts with the reason to stop waiting: the time is over, nothing moves, or the user has had enough. */
function giveUpSignal(session: Session, visit: Visit, timeout: number | undefined): AbortSignal {
  const controller = new AbortController()
  const giveUp = (why: string): void => {
    controller.abort(new CliError(`${why} What has arrived is kept: run "cable sync" again to go on.`))
  }
  let moves = 0
  let stillSeconds = 0
  const ticker = setInterval(() => {
    const { received, sent } = totals(visit)
    const before = moves
    moves = received + sent + visit.synced.size
    stillSeconds = moves === before ? stillSeconds + 1 : 0
    const patience = isCaughtUp(visit) ? STRAGGLER_SECONDS : (timeout ?? STALL_SECONDS)
    if (stillSeconds > patience) giveUp(`No post has moved for ${count(patience, 'second')}.`)
  }, 1000)
  session.defer(() => clearInterval(ticker))
  if (timeout !== undefined) {
    const why = `The sync did not finish within the --timeout of ${count(timeout, 'second')}.`
    setTimeout(() => giveUp(why), timeout * 1000).unref()
  }
  session.stopSignal().addEventListener('abort', () => giveUp('The sync was stopped.'))
  return controller.signal
}

/** Waits for every address to be tried. One that stays silent does not spoil a sync with the others. */
async function settle(visit: Visit, signal: AbortSignal): Promise<void> {
  try {
    await visit.links.settled({ signal })
  } catch (error) {
    if (!signal.aborted || !isCaughtUp(visit)) throw error
    for (const { address, state } of (await visit.links.status()).addresses) {
      if (state === 'dialling') visit.failures.set(address, `${address} did not answer in time.`)
    }
  }
}

function failure({ failures, peers }: Visit): CliError {
  const reasons = [...failures.values()].join(' ')
  if (peers.length > 0) return new CliError(`No peer stayed until the sync was done. ${reasons}`)
  if (reasons) return new CliError(`No peer was reached. ${reasons}`)
  return new CliError(
    'No peer is known or was found. Ask a member for an address, and give it as --peer HOST:PORT.',
  )
}

export const sync: Subcommand<NetworkInput & { timeout?: number }> = {
  name: 'sync',
  summary: 'Exchange posts with peers, and exit once caught up',
  options: [
    ...dialOptions(),
    new Option('--timeout <SECONDS>', 'Give up after this long').argParser(readSeconds),
  ],
  async run(session, input) {
    const visit = await visitPeers(session, input)
    const signal = giveUpSignal(session, visit, input.timeout)
    await settle(visit, signal).finally(showProgress(() => progressOf(visit)))
    if (visit.synced.size === 0) throw failure(visit)
    for (const reason of visit.failures.values()) session.output.warn(reason)
    const { received, sent } = totals(visit)
    const peers = visit.synced.size
    await session.output.print({
      records: [{ received, sent, peers }],
      lines: [
        `In sync with ${count(peers, 'peer')}: received ${count(received, 'post')}, sent ${count(sent, 'post')}.`,
      ],
    })
  },
}
