import { FrameDecoder, FrameEncoder } from '@cable/framing'
import type { NoiseSession } from '@cable/noise'
import type { ByteStream, MessageStream } from '@cable/transport'
import { cutShort, HandshakeError, toHandshakeError } from './errors.ts'
import type { Settings } from './options.ts'

/** One chunk can hold thousands of tiny frames, so it is decrypted in pieces, and only as far as it is read. */
const PIECE_BYTES = 1024
/** No reader sets the pace of a closing stream, so it lets the event loop turn after this many messages. */
const LAST_MESSAGES_PER_TURN = 64
const NO_BYTES = new Uint8Array(0)

/**
 * Encrypted messages to and from a peer that has proved it holds the cabal key (handshake 4).
 *
 * `read` gives `undefined` only after the peer's end-of-stream marker, which it answers by closing.
 * `close` sends the marker and waits, up to the timeout, for the peer's; it never rejects.
 */
export interface SecureStream extends MessageStream {
  /** The peer's X25519 key. `toSigningKeys` of `@cable/crypto` gives the two identities that it may be. */
  readonly remoteKey: Uint8Array
  /** 64 bytes that both sides share and that name this session alone. */
  readonly handshakeHash: Uint8Array
}

export class FramedStream implements SecureStream {
  readonly remoteKey: Uint8Array
  readonly handshakeHash: Uint8Array
  readonly #stream: ByteStream
  readonly #settings: Settings
  readonly #encoder: FrameEncoder
  readonly #decoder: FrameDecoder
  /** What is not yet decrypted of the last chunk. */
  #sealed: Uint8Array
  #lastMessages = 0
  /** Decoded messages; those from `#inboxHead` on are unread. */
  #inbox: Uint8Array[] = []
  #inboxHead = 0
  #pulling: Promise<number> | undefined
  #closing: Promise<void> | undefined
  #failure: Error | undefined

  constructor(
    stream: ByteStream,
    session: NoiseSession & { remoteKey: Uint8Array },
    surplus: Uint8Array,
    settings: Settings,
  ) {
    this.remoteKey = session.remoteKey
    this.handshakeHash = session.handshakeHash
    this.#stream = stream
    this.#settings = settings
    this.#encoder = new FrameEncoder(session.send)
    this.#decoder = new FrameDecoder(session.receive, settings)
    this.#sealed = surplus
  }

  async read(): Promise<Uint8Array | undefined> {
    while (this.#inbox.length === 0) {
      if (this.#failure) throw this.#failure
      if (this.#decoder.ended) {
        void this.close()
        return undefined
      }
      if (this.#sealed.length > 0 && !this.#closing) this.#decode()
      else await this.#pull()
    }
    const message = this.#inbox[this.#inboxHead++]
    if (this.#inboxHead === this.#inbox.length) this.#emptyInbox()
    return message
  }

  async write(messages: readonly Uint8Array[]): Promise<void> {
    const frames = this.#encode(messages)
    try {
      if (frames.length > 0) await this.#stream.write(frames)
    } catch (cause) {
      throw this.#failure ?? cutShort(this.#stream.remoteAddress, 'while sending', cause)
    }
  }

  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  abort(reason?: Error): void {
    this.#emptyInbox()
    this.#fail(reason ?? new HandshakeError('HANDSHAKE_ABORTED', `${this.#subject} was aborted.`))
  }

  get #subject(): string {
    return `The session with ${this.#stream.remoteAddress}`
  }

  #encode(messages: readonly Uint8Array[]): Uint8Array {
    if (this.#failure) throw this.#failure
    if (this.#closing) throw new HandshakeError('HANDSHAKE_CLOSED', `${this.#subject} is closed.`)
    if (messages.some((message) => message.length === 0)) {
      throw new HandshakeError(
        'HANDSHAKE_BAD_ARGUMENT',
        'An empty message would end the stream: use close().',
      )
    }
    try {
      return this.#encoder.encode(messages)
    } catch (error) {
      // Nonces may have been spent on frames that will never be sent.
      throw this.#fail(error)
    }
  }

  /** Decrypts some more and says how much. A reader and `close` share it, as a stream takes one read at a time. */
  #pull(): Promise<number> {
    this.#pulling ??= this.#nextBytes().then(
      (chunk) => this.#onChunk(chunk),
      (cause) => this.#onChunk(undefined, cause),
    )
    return this.#pulling
  }

  #nextBytes(): Promise<Uint8Array | undefined> {
    if (this.#lastMessages < LAST_MESSAGES_PER_TURN)
      return this.#sealed.length > 0 ? Promise.resolve(this.#sealed) : this.#stream.read()
    this.#lastMessages = 0
    return new Promise((resolve) => this.#settings.clock.after(0, () => resolve(this.#nextBytes())))
  }

  #onChunk(chunk: Uint8Array | undefined, cause?: unknown): number {
    this.#pulling = undefined
    if (this.#failure) return 0
    if (!chunk) this.#fail(cutShort(this.#stream.remoteAddress, 'before its end-of-stream marker', cause))
    this.#sealed = chunk ?? NO_BYTES
    return this.#decode()
  }

  /** Decrypts until a message is whole or the chunk is used up, and says how many bytes that took. */
  #decode(): number {
    const sealed = this.#sealed
    const before = this.#inbox.length
    let offset = 0
    try {
      for (; offset < sealed.length && this.#inbox.length === before; offset += PIECE_BYTES)
        this.#decoder.push(sealed.subarray(offset, offset + PIECE_BYTES), this.#receive)
    } catch (error) {
      this.#fail(error)
    }
    this.#sealed = offset < sealed.length ? sealed.subarray(offset) : NO_BYTES
    if (this.#closing) this.#lastMessages += this.#inbox.length - before
    return sealed.length - this.#sealed.length
  }

  readonly #receive = (message: Uint8Array): void => void this.#inbox.push(message)

  async #close(): Promise<void> {
    if (this.#failure) return
    const { clock, timeoutMs } = this.#settings
    const cancelTimer = clock.after(timeoutMs, () => {
      const message = `${this.#subject} did not end within ${timeoutMs} ms of being closed.`
      this.#giveUp(new HandshakeError('HANDSHAKE_TIMEOUT', message))
    })
    try {
      // Both at once: if each side's buffers are full, neither marker moves until someone reads.
      await Promise.all([this.#stream.write(this.#encoder.end()), this.#awaitMarker()])
      await this.#stream.close()
    } catch (cause) {
      this.#giveUp(cutShort(this.#stream.remoteAddress, 'while closing', cause))
    } finally {
      cancelTimer()
    }
  }

  /** What comes before the peer's marker stays readable, so stop if too much of it piles up unread. */
  async #awaitMarker(): Promise<void> {
    let piledBytes = 0
    while (!this.#decoder.ended && !this.#failure && piledBytes <= this.#settings.maxMessageBytes) {
      const pulled = await this.#pull()
      piledBytes = this.#inbox.length === 0 ? 0 : piledBytes + pulled
    }
  }

  /** Once the peer's marker has come, reading must not fail. It may be among the bytes not yet decrypted. */
  #giveUp(error: Error): void {
    if (this.#decoder.ended || this.#sealed.length > 0) this.#stream.abort(error)
    else this.#fail(error)
  }

  #fail(cause: unknown): Error {
    if (!this.#failure) {
      this.#failure = toHandshakeError(cause, this.#stream.remoteAddress)
      this.#stream.abort(this.#failure)
    }
    return this.#failure
  }

  #emptyInbox(): void {
    this.#inbox = []
    this.#inboxHead = 0
  }
}
