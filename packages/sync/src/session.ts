import { CodecError, draft8, type Message, type PublicKey, toHex } from '@cable/codec'
import type { MessageStream } from '@cable/transport'
import type { Host, Link } from './context.ts'
import { SyncError } from './errors.ts'
import { Exchange } from './exchange.ts'
import { CAUGHT_UP, decodeHello, encodeHello, includesOffer, type Offer, RECONCILE } from './hello.ts'
import { Audience } from './link/audience.ts'
import { Requests } from './link/requests.ts'
import { userKeysOf } from './link/user-keys.ts'
import { Wire } from './link/wire.ts'
import { MESSAGE } from './message-types.ts'
import type { Wants } from './pull/wants.ts'
import type { ConnectOptions, Extension, ExtensionSession, Peer, PeerEnd, SyncEvents } from './types.ts'
import { deferred } from './waiting.ts'

export interface SessionOptions extends ConnectOptions {
  host: Host
  wants: Wants
  instance: string
  /** Undefined: send no `hello`. */
  extensions: readonly Extension[] | undefined
  padding: boolean
  emit<Event extends keyof SyncEvents>(event: Event, ...args: Parameters<SyncEvents[Event]>): void
  onEnd(): void
}

/** The life of one connection: greeting, extensions, the loop that reads it, and its end. */
export class Session implements Peer {
  readonly address: string
  readonly dialled: boolean
  readonly remoteKey: string | undefined
  readonly keys: readonly PublicKey[]
  readonly exchange: Exchange
  kind: Peer['kind']
  instance: string | undefined
  extensions: readonly string[] = []
  lastHeardAt: number
  lagMs: number | undefined
  lastLimit: string | undefined
  readonly #options: SessionOptions
  readonly #link: Link
  readonly #offered: readonly Extension[] | undefined
  readonly #attached: ExtensionSession[] = []
  readonly #ready = deferred<boolean>()
  readonly #closed = deferred<PeerEnd>()
  #handling: void | Promise<void> = undefined
  #ending: Promise<void> | undefined
  #wasSynced = false

  constructor(stream: MessageStream, options: SessionOptions) {
    const { host, remoteKey, dialect = draft8 } = options
    this.#options = options
    this.address = options.address
    this.dialled = options.dialled ?? false
    this.remoteKey = remoteKey && toHex(remoteKey)
    this.keys = remoteKey ? userKeysOf(remoteKey) : []
    this.lastHeardAt = host.clock.now()
    this.#offered = dialect.quirks
      ? undefined
      : options.extensions && [CAUGHT_UP, RECONCILE, ...options.extensions]

    const abort = (reason: string): void => void this.close(reason, { abort: true })
    const wire = new Wire(stream, host, {
      dialect,
      padding: options.padding && !dialect.quirks,
      onBroken: abort,
      onFlood: (reason) => this.#noteFlood(reason),
      onOverLimit: (reason) => this.#endAtLimit(reason),
    })
    this.#link = {
      ...host,
      wire,
      requests: new Requests(wire, host, () => this.#endAtLimit('The peer has stopped answering.')),
      audience: new Audience(host.store, this.keys, dialect),
      counts: { received: 0, sent: 0 },
      inTurn: host.turns.account(wire),
      limit: (reason) => this.#noteLimit(reason),
      flood: (reason) => this.#noteFlood(reason),
      fail: (error) => this.#fail(error),
    }
    this.exchange = new Exchange(this.#link, options.wants, () => this.#noteProgress())
  }

  get ready(): Promise<boolean> {
    return this.#ready.promise
  }

  get closed(): Promise<PeerEnd> {
    return this.#closed.promise
  }

  get state(): Peer['state'] {
    return this.kind === undefined ? 'greeting' : this.exchange.catchUp.state
  }

  get received(): number {
    return this.#link.counts.received
  }

  get sent(): number {
    return this.#link.counts.sent
  }

  get heldBytes(): number {
    return this.#link.wire.heldBytes + this.#link.requests.heldBytes + this.exchange.heldBytes
  }

  /** Sends `hello` and then a Channel List Request. If that is answered with no `hello` first, the peer is plain. */
  start(): void {
    const { wire } = this.#link
    if (this.#offered) {
      wire.sendExtension(
        MESSAGE.hello,
        encodeHello({ instance: this.#options.instance, offers: this.#offered }),
      )
    }
    void this.ping().then(
      (lagMs) => lagMs !== undefined && this.#greet(wire.dialect.quirks ? 'legacy' : 'plain', []),
    )
    void this.#read()
  }

  async ping(): Promise<number | undefined> {
    const { clock, requests } = this.#link
    const start = clock.now()
    try {
      await requests.channelList(1)
    } catch {
      return undefined
    }
    this.lagMs = Math.max(0, clock.now() - start)
    return this.lagMs
  }

  /** Resolves when both sides have dealt with all that they have been told of, or the connection has ended. */
  async settled(): Promise<void> {
    if (await this.ready) await this.exchange.catchUp.settled().catch(() => {})
  }

  close(reason = 'We closed the connection.', { abort = false, misbehaved = false } = {}): Promise<void> {
    const { wire, requests } = this.#link
    if (abort) wire.abort()
    if (this.#ending) return this.#ending
    const handled = Promise.resolve().then(() => this.#handling)
    this.#ending = Promise.allSettled([abort || wire.close(), handled]).then(() => {})
    requests.close()
    this.exchange.close()
    this.#options.onEnd()
    const end = { reason, misbehaved }
    this.#ready.resolve(false)
    this.#closed.resolve(end)
    for (const session of this.#attached) session.close?.()
    if (this.kind !== undefined) this.#options.emit('peerDown', this, end)
    return this.#ending
  }

  /** It goes on reading after the end, so that the peer's own end of stream is seen. */
  async #read(): Promise<void> {
    try {
      await this.#link.wire.receive((message) => this.#handle(message))
      await this.close('The peer closed the connection.')
    } catch (error) {
      if (error instanceof CodecError) this.#fail(error)
      else if (Object(error).code === 'HANDSHAKE_TOO_LARGE') this.#endAtLimit(describe(error))
      else await this.close(describe(error), { abort: true })
    }
  }

  async #handle(message: Message): Promise<void> {
    if (this.#ending) return
    this.lastHeardAt = this.#link.clock.now()
    try {
      this.#handling = this.#receive(message)
      await this.#handling
    } catch (error) {
      this.#fail(error)
    }
  }

  #receive(message: Message): void | Promise<void> {
    if (message.type !== 'extension' || message.messageType !== MESSAGE.hello)
      return this.exchange.receive(message)
    if (this.#offered === undefined || this.kind !== undefined) return
    const { instance, offers } = decodeHello(message.payload)
    this.instance = instance
    this.#greet(
      'extended',
      this.#offered.filter((extension) => includesOffer(offers, extension)),
    )
  }

  #greet(kind: NonNullable<Peer['kind']>, shared: readonly Extension[]): void {
    if (this.kind !== undefined || this.#ending) return
    for (const type of shared.flatMap(({ postTypes = [] }) => postTypes))
      this.#link.audience.postTypes.add(type)
    this.extensions = shared.map(({ name }: Offer) => name)
    this.exchange.start(shared)
    this.kind = kind
    this.#ready.resolve(true)
    this.#options.emit('peerUp', this)
    for (const extension of shared) if (!this.#ending) this.#attach(extension)
  }

  #attach(extension: Extension): void {
    const { wire, audience, inTurn } = this.#link
    const session = extension.attach?.({
      peer: this,
      inTurn,
      newId: () => wire.newId(),
      withholds: (author) => audience.withholds(author),
      noteLimit: (reason) => this.#noteLimit(reason),
      noteFlood: (reason) => this.#noteFlood(reason),
      send(messageType, payload, id) {
        wire.sendExtension(messageType, payload, id)
        return wire.room()
      },
    })
    if (session === undefined) return
    this.#attached.push(session)
    for (const type of extension.messageTypes ?? []) {
      this.exchange.handlers.set(type, (message) => session.receive(message))
    }
  }

  #noteProgress(): void {
    if (this.#ending) return
    const isSynced = this.state === 'synced'
    const isNews = isSynced && !this.#wasSynced
    this.#wasSynced = isSynced
    this.#options.emit('progress')
    if (isNews) this.#options.emit('synced', this)
  }

  #noteLimit(reason: string): void {
    if (reason === this.lastLimit) return
    this.lastLimit = reason
    this.#options.emit('limit', this, reason)
  }

  #noteFlood(reason: string): void {
    this.#link.wire.floodedAt = this.#link.clock.now()
    this.#noteLimit(reason)
  }

  #endAtLimit(reason: string): void {
    if (!this.#ending) this.#noteLimit(reason)
    void this.close(reason, { abort: true })
  }

  #fail(error: unknown): void {
    if (this.#ending) return
    const isMalformed = error instanceof CodecError
    const misbehaved = isMalformed || (error instanceof SyncError && error.code === 'SYNC_PEER_FAULT')
    const reason = isMalformed ? `The peer sent a malformed message. ${error.message}` : describe(error)
    void this.close(reason, { abort: true, misbehaved })
    if (!misbehaved) this.#options.emit('error', error instanceof Error ? error : new Error(String(error)))
  }
}

function describe(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
