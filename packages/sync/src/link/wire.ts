import {
  type Dialect,
  type Message,
  type MessageBody,
  MessageDecoder,
  Reader,
  type RequestId,
  toHex,
} from '@cable/codec'
import type { MessageStream } from '@cable/transport'
import type { Host } from '../context.ts'
import { connectionEnded } from '../errors.ts'
import { FOOTPRINT } from '../footprint.ts'
import { Condition } from '../waiting.ts'
import { paddingFor } from './padding.ts'
import { Throttle } from './throttle.ts'

/** Senders that wait for room keep the backlog near this, so an urgent message is never far from the front. */
const COMFORTABLE_BACKLOG = 64 * 1024
/** With this much unsent, a peer is not keeping up with what nobody waits to send. */
const CONGESTED_BACKLOG = 1024 * 1024
/** More than any usual message of our own. */
const PIECE_BYTES = 288 * 1024
/** More than any message of our own, at the default limits. Decoding one such keeps everyone waiting. */
const HUGE_BYTES = 1024 * 1024
const LARGE_MESSAGES = 'The peer sends large messages, so they are read slowly.'

export interface WireOptions {
  dialect: Dialect
  padding: boolean
  /** Sending has failed for good. */
  onBroken(reason: string): void
  /** The peer does not take what we send, and is to be given up. */
  onOverLimit(reason: string): void
  /** The peer is being slowed. */
  onFlood(reason: string): void
}

/** Messages in and out of one stream. What is sent in the same turn goes out in one write. */
export class Wire {
  readonly dialect: Dialect
  /** When the peer last asked for more than a limit allows. */
  floodedAt: number | undefined
  readonly #stream: MessageStream
  readonly #host: Host
  readonly #options: WireOptions
  readonly #largeBytes: Throttle
  readonly #messages: Throttle
  #outbox: Uint8Array[] = []
  #backlog = 0
  /** The frame that is being handled, and what earlier ones hold of an unfinished message. */
  #receivedBytes = 0
  #writing: Promise<void> | undefined
  #ended = false
  readonly #ending = new AbortController()
  readonly #room = new Condition(() => this.#ended || this.#backlog < COMFORTABLE_BACKLOG)

  constructor(stream: MessageStream, host: Host, options: WireOptions) {
    this.dialect = options.dialect
    this.#stream = stream
    this.#host = host
    this.#options = options
    this.#largeBytes = new Throttle(host.clock, host.limits.largeBytesPerSecond, host.limits.messageBytes)
    this.#messages = new Throttle(host.clock, host.limits.messagesPerSecond)
  }

  get ended(): boolean {
    return this.#ended
  }

  /** Aborts when the connection ends. */
  get signal(): AbortSignal {
    return this.#ending.signal
  }

  get congested(): boolean {
    return this.#backlog >= CONGESTED_BACKLOG
  }

  get heldBytes(): number {
    return this.#receivedBytes * FOOTPRINT.receivedByte + this.#unsentBytes
  }

  /** A tiny message takes twenty times its length in memory. */
  get #unsentBytes(): number {
    return this.#backlog + this.#outbox.length * FOOTPRINT.unsentMessage
  }

  newId(): RequestId {
    return toHex(this.#host.crypto.randomBytes(this.dialect.requestIdBytes))
  }

  /** Hands over each message in its turn, until the stream ends. The next one waits for what `onMessage` returns. */
  async receive(onMessage: (message: Message) => void | Promise<void>): Promise<void> {
    const { limits, turns } = this.#host
    const decoder = new MessageDecoder({ dialect: this.dialect, maxMessageBytes: limits.messageBytes })
    const inTurn = turns.account(this)
    // A function of its own, so that nothing of a frame is held while we wait for the next.
    const receiveFrame = async (bytes: Uint8Array | undefined): Promise<number | undefined> => {
      if (bytes === undefined) return undefined
      if (this.#ended) return 0
      this.#receivedBytes += bytes.length
      if (this.#receivedBytes > HUGE_BYTES) this.#options.onFlood(LARGE_MESSAGES)
      for (const piece of piecesOf(bytes)) {
        const messages = await inTurn(() => (this.#ended ? [] : decoder.push(piece)))
        await this.#restBefore(messages.length)
        for (const message of messages) {
          if (this.#ended) break
          // A handler may wait for room, which is not work, so its promise is not the turn's.
          const { handled } = await inTurn(() => ({ handled: onMessage(message) }))
          await handled
        }
      }
      // By whole messages, so that a large one counts as large however it is cut into frames.
      const handledBytes = this.#receivedBytes - decoder.bufferedBytes
      this.#receivedBytes = decoder.bufferedBytes
      return handledBytes
    }
    for (;;) {
      const length = await this.#stream.read().then(receiveFrame)
      if (length === undefined) return
      if (length > PIECE_BYTES && !this.#ended) await this.#restAfter(length - PIECE_BYTES)
    }
  }

  send(body: MessageBody, id: RequestId = this.newId()): void {
    if (this.#ended) return
    const bytes = this.dialect.encode({ ...body, id })
    this.#outbox.push(bytes)
    this.#backlog += bytes.length
    if (this.#unsentBytes > this.#host.limits.unsentBytes)
      this.#options.onOverLimit('The peer is not reading what we send.')
    else this.#writing ??= Promise.resolve().then(() => this.#write())
  }

  sendExtension(messageType: number, payload: Uint8Array, id?: RequestId): void {
    this.send({ type: 'extension', messageType, payload }, id)
  }

  /** Resolves when more may be sent without piling up. */
  room(): Promise<void> {
    return this.#room.wait()
  }

  /** Sends what is queued, then ends the stream. */
  async close(): Promise<void> {
    this.#end()
    await this.#writing
    await this.#withinSilenceLimit(this.#stream.close()).catch(() => this.abort())
  }

  abort(): void {
    this.#end()
    this.#outbox = []
    this.#stream.abort()
  }

  /** A large message is decoded in one step, and into several times its size, so they must not come in a stream. */
  #restAfter(excessBytes: number): Promise<void> | undefined {
    const wait = this.#largeBytes.take(excessBytes)
    if (wait) this.#options.onFlood(LARGE_MESSAGES)
    return wait
  }

  #restBefore(messages: number): Promise<void> | undefined {
    const wait = this.#ended ? undefined : this.#messages.take(messages)
    const most = this.#host.limits.messagesPerSecond
    if (wait)
      this.#options.onFlood(`The peer sends more than ${most} messages a second, so they are read slowly.`)
    return wait
  }

  #end(): void {
    this.#ended = true
    this.#ending.abort(connectionEnded())
    this.#host.turns.flush(this)
    this.#largeBytes.release()
    this.#messages.release()
    this.#room.check()
  }

  async #write(): Promise<void> {
    try {
      while (this.#outbox.length > 0) {
        const messages = this.#outbox
        const size = this.#backlog
        this.#outbox = []
        if (this.#options.padding) messages.push(paddingFor(messages))
        await this.#withinSilenceLimit(this.#stream.write(messages))
        this.#backlog -= size
        this.#room.check()
      }
    } catch (error) {
      this.#options.onBroken(error instanceof Error ? error.message : String(error))
    }
    this.#writing = undefined
  }

  #withinSilenceLimit(work: Promise<void>): Promise<void> {
    const cancel = this.#host.clock.after(this.#host.limits.silenceMs, () => {
      this.#options.onOverLimit('The peer has stopped reading.')
      this.abort()
    })
    return work.finally(cancel)
  }
}

/** One frame can hold 200,000 messages, and is decoded in pieces. One message stays whole, and is not copied. */
function* piecesOf(bytes: Uint8Array): Generator<Uint8Array> {
  const reader = new Reader(bytes)
  if (bytes.length <= PIECE_BYTES || reader.varint('msg_len') === reader.remaining) return yield bytes
  for (let start = 0; start < bytes.length; start += PIECE_BYTES)
    yield bytes.subarray(start, start + PIECE_BYTES)
}
