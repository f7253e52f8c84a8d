import type { Cabal, Progress } from '@cable/client'
import type { AddressStatus, Membership, Refusal } from '@cable/swarm'
import type { Peer } from '@cable/sync'

/** A connected peer. */
export interface PeerReport
  extends Pick<Peer, 'address' | 'dialled' | 'kind' | 'state' | 'received' | 'sent'> {
  transport: string
  /** Absent until the peer has posted: its handshake alone matches two keys. */
  publicKey?: string
  name?: string
  lagMs?: number
  /** The last limit that it ran into. */
  limit?: string
}

/** One cabal's connections. */
export interface CabalStatus {
  peers: PeerReport[]
  addresses: AddressStatus[]
  refusals: Refusal[]
  progress: Progress
}

/** The live state of a running host. It is plain data, which `status` and `invite` get as JSON. */
export interface HostStatus {
  pid: number
  listening: string[]
  cabals: (CabalStatus & { id: string; name: string })[]
}

export async function readCabalStatus(
  cabal: Cabal,
  memberships: readonly Membership[],
): Promise<CabalStatus> {
  const { peers: named } = await cabal.status()
  const users = new Map(named.map(({ address, user }) => [address, user]))
  const statuses = memberships.map((membership) => membership.status())
  const report = ({ address, dialled, kind, state, received, sent, lagMs, lastLimit }: Peer): PeerReport => ({
    address,
    transport: address.slice(0, address.indexOf(':')),
    ...users.get(address),
    ...{ dialled, kind, state, received, sent, lagMs, limit: lastLimit },
  })
  return {
    peers: statuses.flatMap(({ peers }) => peers.map(report)),
    addresses: statuses.flatMap(({ addresses }) => addresses),
    refusals: statuses.flatMap(({ refusals }) => refusals),
    progress: cabal.sync.progress(),
  }
}
