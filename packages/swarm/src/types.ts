import type { PublicKey } from '@cable/codec'
import type { Credentials } from '@cable/handshake'
import type { Peer, PeerEnd, Sync } from '@cable/sync'

/** What a swarm needs of a cabal. A `Cabal` of `@cable/client` is one. */
export interface SwarmCabal extends Credentials {
  /** Takes over each connection once it is admitted. */
  readonly sync: Sync
}

/** A peer that has proved it holds the cabal key, and waits to be admitted. */
export interface Applicant {
  /** The cabal that it asked for. */
  readonly cabal: SwarmCabal
  /** The two identities that it may be: a handshake does not tell them apart. */
  readonly keys: readonly PublicKey[]
  /** The address that was dialled, or that it came from. */
  readonly address: string
}

/** The events of a swarm. */
export interface SwarmEvents {
  /** A link is ready for use. */
  peerUp(cabal: SwarmCabal, peer: Peer): void
  /** A link that was up has ended. */
  peerDown(cabal: SwarmCabal, peer: Peer, end: PeerEnd): void
  /** A dial gave no link. */
  dialFailed(cabal: SwarmCabal, address: string, error: Error): void
  /** Discovery, the store or the `accept` hook failed. The swarm goes on. */
  error(error: Error): void
}

/** How an address became known. */
export type AddressSource = 'given' | 'remembered' | 'exchange' | 'discovery'

/** An address, and how dialling it goes. */
export interface AddressStatus {
  /** In canonical form, unless it could not be read. */
  readonly address: string
  /** `banned` covers blocked peers too. A `failed` address is not tried again. */
  readonly state: 'connected' | 'dialling' | 'waiting' | 'self' | 'banned' | 'failed'
  /** Why the last dial failed, or the last link ended. */
  readonly error?: string
  /** The earliest time of the next dial. Absent if the address is free to be dialled when a link is needed. */
  readonly retryAt?: number
  /** How it became known. */
  readonly source: AddressSource
}

/** A connection, request or announcement that this host turned away. */
export interface Refusal {
  /** Where it came from. */
  readonly address: string
  /** A sentence that names the cause. */
  readonly reason: string
  /** When, in milliseconds since the Unix epoch. */
  readonly at: number
}

/** The network as one cabal sees it. */
export interface MembershipStatus {
  /** The open links. */
  readonly peers: readonly Peer[]
  /** Every known address. */
  readonly addresses: readonly AddressStatus[]
  /** The latest refusals, oldest first, with those made before the cabal was known. */
  readonly refusals: readonly Refusal[]
}

/** One cabal's place in a swarm. */
export interface Membership {
  /** Dials an address now, and keeps it connected. Throws if it is malformed or no transport serves it. */
  addPeer(address: string): void
  /** The links, the addresses and the latest refusals. */
  status(): MembershipStatus
  /** Resolves once every address to be dialled has been tried, and every peer has synced or gone. */
  settled(options?: {
    /** Rejects the wait. */
    signal?: AbortSignal
  }): Promise<void>
  /** Closes the cabal's links and stops looking for more. The cabal itself stays open. */
  leave(): Promise<void>
}
