import { systemClock } from './clock.ts'
import { abortedError, brokenError, closedError, TransportError } from './errors.ts'
import type { ByteStream } from './interfaces.ts'
import { Inbox, Writers } from './waiting.ts'

/** The part of a Node.js or streamx duplex that {@link socketStream} uses. It must allow half-open use. */
export interface DuplexSocket {
  /** Queues bytes. After `false`, `drain` says when there is room again. */
  write(bytes: Uint8Array): boolean
  /** Ends the writing direction. `finish` says when all is sent. */
  end(): unknown
  /** Frees the socket at once. */
  destroy(): unknown
  /** Stops `data` events, and slows the other side down. */
  pause(): unknown
  /** Undoes `pause`. */
  resume(): unknown
  /** Listens for bytes. */
  on(event: 'data', listener: (bytes: Uint8Array) => void): unknown
  /** Listens for a failure. */
  on(event: 'error', listener: (error: unknown) => void): unknown
  /** Listens for the other events. */
  on(event: 'drain' | 'end' | 'finish' | 'close', listener: () => void): unknown
}

const PAUSE_AT_BYTES = 128 * 1024
/** A peer that trickles single bytes would otherwise cost an object for each. */
const PAUSE_AT_CHUNKS = 256
/** A socket that cannot pause, like a browser's WebSocket, is given up at this much unread data. */
const OVERFLOW_AT_BYTES = 32 * 1024 * 1024
const OVERFLOW_AT_CHUNKS = 65_536
/** How long after `close` the other side has to take our last bytes and end too. */
const LINGER_MS = 10_000

/** For transport authors: makes a {@link ByteStream} of a connected socket, and takes over its events. */
export function socketStream(socket: DuplexSocket, remoteAddress: string): ByteStream {
  return new SocketStream(socket, remoteAddress)
}

class SocketStream implements ByteStream {
  readonly remoteAddress: string
  readonly #socket: DuplexSocket
  readonly #inbox = new Inbox()
  readonly #writers = new Writers()
  #paused = false
  #aborted = false
  #error: Error | undefined
  #closing: Promise<void> | undefined
  #onFlushed: (() => void) | undefined
  #cancelLinger: (() => void) | undefined

  constructor(socket: DuplexSocket, remoteAddress: string) {
    this.remoteAddress = remoteAddress
    this.#socket = socket
    socket.on('error', (error) => this.#fail(TransportError.from(error, remoteAddress)))
    socket.on('close', () =>
      this.#fail(this.#closing && !this.#inbox.isOpen ? closedError() : brokenError(remoteAddress)),
    )
    socket.on('end', () => this.#inbox.end())
    socket.on('drain', () => this.#writers.release())
    socket.on('finish', () => {
      this.#writers.release()
      this.#onFlushed?.()
    })
    socket.on('data', (bytes) => this.#receive(bytes))
  }

  read(): Promise<Uint8Array | undefined> {
    const chunk = this.#inbox.read()
    if (this.#paused && this.#inbox.length === 0) {
      this.#paused = false
      this.#socket.resume()
    }
    return chunk
  }

  async write(bytes: Uint8Array): Promise<void> {
    if (this.#error || this.#closing) throw this.#error ?? closedError()
    if (bytes.length > 0 && !this.#socket.write(bytes)) await this.#writers.wait()
  }

  close(): Promise<void> {
    this.#closing ??= new Promise((resolve) => {
      if (this.#error) return resolve()
      this.#onFlushed = resolve
      this.#cancelLinger = systemClock.after(LINGER_MS, () =>
        this.#fail(TransportError.from({ code: 'ETIMEDOUT' }, this.remoteAddress)),
      )
      this.#socket.end()
    })
    return this.#closing
  }

  abort(reason: Error = abortedError()): void {
    if (this.#aborted) return
    this.#aborted = true
    this.#inbox.abort(reason)
    this.#fail(reason)
  }

  #receive(bytes: Uint8Array): void {
    if (bytes.length === 0) return
    const inbox = this.#inbox
    // A plain view, because a Buffer's `slice` does not copy as a Uint8Array's does.
    inbox.push(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length))
    if (inbox.bytes > OVERFLOW_AT_BYTES || inbox.length > OVERFLOW_AT_CHUNKS) {
      this.abort(
        new TransportError('TRANSPORT_OVERFLOW', `${this.remoteAddress} sent far more than was read.`),
      )
    } else if (!this.#paused && (inbox.bytes >= PAUSE_AT_BYTES || inbox.length >= PAUSE_AT_CHUNKS)) {
      this.#paused = true
      this.#socket.pause()
    }
  }

  #fail(error: Error): void {
    if (this.#error) return
    this.#error = error
    this.#cancelLinger?.()
    this.#inbox.end(error)
    this.#writers.release(error)
    this.#onFlushed?.()
    this.#socket.destroy()
  }
}
