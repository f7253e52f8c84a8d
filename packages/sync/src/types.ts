import type { Dialect, MessageOf, PublicKey, RequestId } from '@cable/codec'
import type { CryptoProvider } from '@cable/crypto'
import type { Store } from '@cable/store'
import type { Clock } from '@cable/transport'
import type { SyncLimits } from './limits.ts'

/** What a `Sync` is made with. */
export interface SyncOptions {
  /** The store to keep in step. Closing the `Sync` leaves it open. */
  store: Store
  /** The store's by default. */
  crypto?: CryptoProvider
  /** The system's by default. */
  clock?: Clock
  /** The application's extensions. */
  extensions?: readonly Extension[]
  /** Limits to change from their defaults. */
  limits?: Partial<SyncLimits>
  /** Fetch only these channels. By default, all. */
  channels?: readonly string[]
  /** Fetch only messages at most this old. By default, all history. */
  windowMs?: number
  /** Round each write up to a size bucket, so that lengths say less about what was sent. */
  padding?: boolean
  /** Offer no extension at all, and speak the specification alone. */
  plain?: boolean
}

/** What is known of a connection before its first message. */
export interface ConnectOptions {
  /** Where the peer is, for display. */
  address: string
  /** The peer's X25519 key from the handshake. Without it the connection is unauthenticated. */
  remoteKey?: Uint8Array
  /** Draft8 by default. */
  dialect?: Dialect
  /** Whether we made the connection. */
  dialled?: boolean
}

/** How a connection ended. */
export interface PeerEnd {
  /** A sentence that names the cause. */
  reason: string
  /** Whether the peer broke the protocol. */
  misbehaved: boolean
}

/** One connected peer. */
export interface Peer {
  /** Where it is. */
  readonly address: string
  /** Whether we made the connection. */
  readonly dialled: boolean
  /** Its X25519 key in hex, if the connection is authenticated. */
  readonly remoteKey: string | undefined
  /** The two Ed25519 keys that match `remoteKey`. The peer's user has one of them. */
  readonly keys: readonly PublicKey[]
  /** True once `kind` is known; false if the connection ended first. */
  readonly ready: Promise<boolean>
  /** `extended` peers sent `hello`, `plain` ones speak draft8 alone, and `legacy` ones the earlier draft. */
  readonly kind: 'extended' | 'plain' | 'legacy' | undefined
  /** A random id from its `hello`, which tells apart two processes of one user. */
  readonly instance: string | undefined
  /** The names of the extensions that both sides offer. */
  readonly extensions: readonly string[]
  /** `receiving`: we are catching up. `sending`: only it is. Live messages do not leave `synced`. */
  readonly state: 'greeting' | 'receiving' | 'sending' | 'synced'
  /** Posts that it gave us and that we stored. */
  readonly received: number
  /** Posts that we gave it. */
  readonly sent: number
  /** Roughly the memory that its messages, its requests and what waits to be sent to it take now. */
  readonly heldBytes: number
  /** When its last message came. */
  readonly lastHeardAt: number
  /** The round trip of the last ping. */
  readonly lagMs: number | undefined
  /** The limit that it last ran into, as a sentence. */
  readonly lastLimit: string | undefined
  /** Resolves when the connection has ended. */
  readonly closed: Promise<PeerEnd>
  /** Measures the round trip with a Channel List Request. Undefined if the connection ends first. */
  ping(): Promise<number | undefined>
  /** Ends the connection: by default gracefully, after what is queued has been sent. */
  close(
    reason?: string,
    options?: {
      /** Send nothing more, and do not wait. */
      abort?: boolean
      /** Report the peer as having broken the protocol. */
      misbehaved?: boolean
    },
  ): Promise<void>
}

/** How far fetching has come, over all peers. */
export interface SyncProgress {
  /** Posts fetched and stored so far. */
  received: number
  /** Posts that peers have named and that are not stored yet. */
  pending: number
  /** The best guess of what `received` will be at the end. */
  expected: number
}

/** The events of a `Sync`. */
export interface SyncEvents {
  /** A peer's kind is known, and syncing with it has begun. */
  peerUp(peer: Peer): void
  /** A peer that was up has gone. */
  peerDown(peer: Peer, end: PeerEnd): void
  /** Each side has stored all that it wants of the other's posts. */
  synced(peer: Peer): void
  /** `progress()` or a peer's `state` has changed. */
  progress(): void
  /** A peer ran into a limit. */
  limit(peer: Peer, reason: string): void
  /** Moderation has lifted something, so a peer that was refused may be welcome again. */
  unblocked(): void
  /** Something failed on our side, such as a write to the store. The peer concerned is disconnected. */
  error(error: Error): void
}

/** Additional messages and posts, used with the peers that offer the same name and version. */
export interface Extension {
  /** Up to 64 bytes. */
  readonly name: string
  /** To speak several versions, register one extension for each, with types of its own. */
  readonly version: number
  /** The message types that it receives. Applications use 1024 and up. */
  readonly messageTypes?: readonly number[]
  /** Post types to sync with those peers, and with no others. The store must be opened with them too. */
  readonly postTypes?: readonly number[]
  /** Called for each such peer. */
  attach?(link: ExtensionLink): ExtensionSession
}

/** An extension's way to one peer. */
export interface ExtensionLink {
  /** The peer. */
  readonly peer: Peer
  /** Queues a message, with a new id unless one is given. Resolves when there is room for more; never rejects. */
  send(messageType: number, payload: Uint8Array, id?: RequestId): Promise<void>
  /**
   * Runs work that this peer caused, such as a look into the store, in the peer's turn at the processor, so that
   * a flood slows only the flooder. Other peers wait meanwhile: `step` must not wait for `send` or for another turn.
   */
  inTurn<T>(step: () => T | Promise<T>): Promise<T>
  /** A random request id. */
  newId(): RequestId
  /** Whether a block stands between this peer and a user. */
  withholds(author: PublicKey): boolean
  /** Says in a sentence which of the extension's limits the peer has run into. It becomes `lastLimit`. */
  noteLimit(reason: string): void
  /** The same for a limit on how much it asks. For 10 seconds its turns then come out of `floodPercent`. */
  noteFlood(reason: string): void
}

/** An extension's state for one peer. */
export interface ExtensionSession {
  /**
   * Handles a message. The peer's next one waits for this, so it must not wait for `send`. A `CodecError`
   * thrown here disconnects the peer as misbehaving.
   */
  receive(message: MessageOf<'extension'>): void | Promise<void>
  /** The connection has ended. */
  close?(): void
}
