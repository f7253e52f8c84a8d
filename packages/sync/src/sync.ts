import { checkChannel, toHex } from '@cable/codec'
import type { Store, StoreChange } from '@cable/store'
import { type MessageStream, systemClock } from '@cable/transport'
import { createNanoEvents } from 'nanoevents'
import type { Host } from './context.ts'
import { checkExtension, INSTANCE_BYTES } from './hello.ts'
import { DEFAULT_LIMITS } from './limits.ts'
import { userKeysOf } from './link/user-keys.ts'
import { Wants } from './pull/wants.ts'
import { newsOf } from './serve/news.ts'
import { Session } from './session.ts'
import { Turns } from './turns.ts'
import type { ConnectOptions, Extension, Peer, SyncEvents, SyncOptions, SyncProgress } from './types.ts'

const BLOCKED = 'The peer is blocked.'
const NOTICE_MS = 2000

/** Keeps a store in step with any number of peers, in both directions, for as long as they are connected. */
export class Sync {
  /** The store that it keeps in step. */
  readonly store: Store
  /** A random id, sent in `hello`, that tells this process from others with the same identity. */
  readonly instance: string
  readonly #options: SyncOptions
  readonly #host: Host
  readonly #events = createNanoEvents<SyncEvents>()
  readonly #wants = new Wants()
  readonly #sessions = new Set<Session>()
  readonly #expelled = new WeakSet<Session>()
  readonly #stopListening: () => void
  #extensions: readonly Extension[] = []
  #closing: Promise<unknown> | undefined

  /** Nothing happens until a stream is given to `connect`. */
  constructor(options: SyncOptions) {
    const { store, crypto = store.crypto, clock = systemClock, channels, windowMs } = options
    channels?.forEach(checkChannel)
    this.store = store
    this.instance = toHex(crypto.randomBytes(INSTANCE_BYTES))
    this.#options = options
    const limits = { ...DEFAULT_LIMITS, ...options.limits }
    const turns = new Turns(clock, limits.floodPercent)
    this.#host = { store, crypto, clock, channels, windowMs, turns, limits }
    for (const extension of options.extensions ?? []) this.use(extension)
    this.#stopListening = store.on('change', (change) => this.#hear(change))
  }

  /** The connected peers, those still being greeted included. */
  get peers(): readonly Peer[] {
    return [...this.#sessions]
  }

  /** Offers an extension on later connections. Returns a function that stops offering it. */
  use(extension: Extension): () => void {
    checkExtension(extension, this.#extensions)
    this.#extensions = [...this.#extensions, extension]
    return () => {
      this.#extensions = this.#extensions.filter((other) => other !== extension)
    }
  }

  /** Starts to sync over a stream, and closes the stream when that ends. */
  connect(stream: MessageStream, options: ConnectOptions): Peer {
    const session: Session = new Session(stream, {
      ...options,
      host: this.#host,
      wants: this.#wants,
      instance: this.instance,
      extensions: this.#options.plain ? undefined : this.#extensions,
      padding: this.#options.padding ?? false,
      emit: (event, ...args) => this.#events.emit(event, ...args),
      onEnd: () => this.#sessions.delete(session),
    })
    this.#sessions.add(session)
    if (this.#closing) void session.close(undefined, { abort: true })
    else if (this.#blocksAny(session.keys)) void session.close(BLOCKED, { abort: true })
    else session.start()
    return session
  }

  /** Whether moderation blocks the user behind an X25519 key from a handshake. */
  refuses(remoteKey: Uint8Array): boolean {
    return this.#blocksAny(userKeysOf(remoteKey))
  }

  /** How far fetching has come. */
  progress(): SyncProgress {
    const { received, size: pending } = this.#wants
    // Peers mostly hold the same posts, so the largest estimate is nearer the truth than their sum.
    const unlisted = Math.max(0, ...[...this.#sessions].map(({ exchange }) => exchange.expected))
    return { received, pending, expected: received + pending + unlisted }
  }

  /**
   * Resolves when every peer has gone or is caught up in both directions, also with what one peer gave us and
   * we passed on to another. Rejects only with the signal's reason.
   */
  settled({
    signal,
  }: {
    /** Gives up waiting. */
    signal?: AbortSignal
  } = {}): Promise<void> {
    const settleAll = async (): Promise<void> => {
      for (let received = -1; received !== this.#wants.received && !signal?.aborted; ) {
        received = this.#wants.received
        await Promise.all([...this.#sessions].map((session) => session.settled()))
      }
    }
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted()
      const abort = (): void => reject(signal?.reason)
      signal?.addEventListener('abort', abort, { once: true })
      settleAll()
        .then(resolve, reject)
        .finally(() => signal?.removeEventListener('abort', abort))
    })
  }

  /** Listens for an event. Returns a function that stops listening. */
  on<Event extends keyof SyncEvents>(event: Event, listener: SyncEvents[Event]): () => void {
    return this.#events.on(event, listener)
  }

  /** Closes every connection gracefully. */
  async close(): Promise<void> {
    this.#stopListening()
    this.#closing ??= Promise.all([...this.#sessions].map((session) => session.close()))
    await this.#closing
  }

  #blocksAny(keys: readonly string[]): boolean {
    return keys.some((key) => this.store.moderation.blocks(key))
  }

  #hear(change: StoreChange): void {
    const news = this.#sessions.size > 0 ? newsOf(change) : undefined
    for (const session of [...this.#sessions]) {
      if (news) session.exchange.hear(news)
      if (change.moderation && this.#blocksAny(session.keys)) void this.#expel(session, change)
      else if (change.lifted && session.kind !== undefined) session.exchange.catchUp.pull()
    }
    if (change.lifted) this.#events.emit('unblocked')
  }

  /** A block with `notify` must reach its recipient (moderation 5.1.4), who is given a moment to fetch it. */
  async #expel(session: Session, { added }: StoreChange): Promise<void> {
    if (this.#expelled.has(session)) return
    this.#expelled.add(session)
    const isNotified = added.some(
      (post) =>
        post.type === 'block' && post.notify && post.recipients.some((key) => session.keys.includes(key)),
    )
    const close = (): Promise<void> => session.close(BLOCKED)
    if (isNotified) {
      const stopTimer = this.#host.clock.after(NOTICE_MS, close)
      await session.settled()
      stopTimer()
    }
    await close()
  }
}
