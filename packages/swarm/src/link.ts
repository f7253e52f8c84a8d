import type { Dialect } from '@cable/codec'
import type { Peer, PeerEnd } from '@cable/sync'
import type { Address, MessageStream } from '@cable/transport'
import type { Host } from './host.ts'
import { originOf, placeOfCaller, readAddress } from './scope.ts'
import type { MeteredStream, WatchedStream } from './streams.ts'

/** The wait for an answer when there is already reason to doubt a link. */
const DOUBT_MS = 5000

/** A stream that is ready to become a link. */
export interface Connection {
  readonly stream: MessageStream
  readonly socket: MeteredStream
  /** Absent where there was no handshake. Both ends of a connection have the same `id`. */
  readonly session?: { readonly id: string; readonly remoteKey: Uint8Array }
  readonly dialect?: Dialect
}

/** An admitted connection, and its heartbeat. */
export class Link {
  readonly peer: Peer
  readonly sessionId: string | undefined
  /** Where the other end really is, whatever was dialled. */
  readonly remote: Address | undefined
  readonly origin: string
  readonly since: number
  /** Dialled only to have enough links, so another may replace it. */
  spare = false
  /** Announced with `peerUp`. */
  up = false
  hasSynced = false
  /** The other host has said that it is full. */
  turnedAway = false
  readonly #host: Host
  readonly #socket: MeteredStream
  readonly #stream: WatchedStream
  readonly #timers = new Set<() => void>()
  readonly #onEnd: (end: PeerEnd) => void
  #ended = false

  /** `onEnd` is called once, as soon as the link is given up; closing its stream may take longer. */
  constructor(
    peer: Peer,
    connection: Connection & { stream: WatchedStream },
    host: Host,
    onEnd: (end: PeerEnd) => void,
  ) {
    this.peer = peer
    this.sessionId = connection.session?.id
    this.remote = (peer.dialled ? readAddress : placeOfCaller)(connection.socket.remoteAddress)
    this.origin = originOf(connection.socket.remoteAddress)
    this.since = host.clock.now()
    this.#host = host
    this.#socket = connection.socket
    this.#stream = connection.stream
    this.#onEnd = onEnd
    void peer.closed.then((end) => this.#end(end))
    this.#beat()
  }

  get ended(): boolean {
    return this.#ended
  }

  get heldBytes(): number {
    return this.#stream.unfinishedBytes + this.peer.heldBytes
  }

  close(reason: string, options?: { abort: boolean }): void {
    if (this.#ended) return
    this.peer.close(reason, options).catch(this.#host.report)
    this.#end({ reason, misbehaved: false })
  }

  /** Pings, and ends the link unless something arrives in time. A busy peer need not get to the ping itself. */
  probe(waitMs = this.#host.limits.silenceMs): Promise<boolean> {
    if (this.#ended) return Promise.resolve(false)
    const signsOfLife = (): number => this.#socket.bytesRead + this.peer.lastHeardAt + this.peer.received
    const before = signsOfLife()
    return new Promise((resolve) => {
      const finish = this.#after(waitMs, () => {
        if (signsOfLife() === before)
          this.close(`The peer was silent for ${waitMs / 1000} s.`, { abort: true })
        resolve(!this.#ended)
      })
      void this.peer.ping().then((lagMs) => {
        if (lagMs === undefined) return
        resolve(!this.#ended)
        finish()
      })
    })
  }

  doubt(): Promise<boolean> {
    return this.probe(Math.min(DOUBT_MS, this.#host.limits.silenceMs))
  }

  #beat(): void {
    if (this.#ended) return
    this.#after(this.#host.limits.heartbeatMs, () => void this.probe().then(() => this.#beat()))
  }

  /** Calls back after `ms`, or when the link ends. Returns the function that cancels. */
  #after(ms: number, callback: () => void): () => void {
    const cancel = (): void => {
      cancelTimer()
      this.#timers.delete(fire)
    }
    const fire = (): void => {
      cancel()
      callback()
    }
    const cancelTimer = this.#host.clock.after(ms, fire)
    this.#timers.add(fire)
    return cancel
  }

  #end(end: PeerEnd): void {
    if (this.#ended) return
    this.#ended = true
    for (const fire of this.#timers) fire()
    this.#onEnd(end)
  }
}
