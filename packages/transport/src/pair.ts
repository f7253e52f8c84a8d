import { abortedError, brokenError, closedError } from './errors.ts'
import type { ByteStream, MessageStream } from './interfaces.ts'
import { Inbox, Writers } from './waiting.ts'

/** How much may be on its way or unread before a writer waits, like TCP's window. */
const WINDOW_BYTES = 256 * 1024

/** Takes an event to the other end, keeping the order of events. */
export type Carrier = (arrive: () => void) => void

const atOnce: Carrier = (arrive) => arrive()

/** One end of an in-memory connection. */
export class End implements MessageStream {
  readonly remoteAddress: string
  peer: End = this
  /** Called once this end will send nothing more. */
  onDone: (() => void) | undefined
  readonly #carry: Carrier
  readonly #inbox = new Inbox()
  readonly #writers = new Writers()
  #travellingBytes = 0
  #writeError: Error | undefined
  #closed = false
  #aborted = false

  constructor(remoteAddress: string, carry: Carrier = atOnce) {
    this.remoteAddress = remoteAddress
    this.#carry = carry
  }

  get isDone(): boolean {
    return this.#closed || this.#writeError !== undefined
  }

  read(): Promise<Uint8Array | undefined> {
    const chunk = this.#inbox.read()
    this.peer.#wakeWriters()
    return chunk
  }

  write(chunks: readonly Uint8Array[]): Promise<void> {
    if (this.isDone) return Promise.reject(this.#writeError ?? closedError())
    const copies = chunks.map((chunk) => new Uint8Array(chunk))
    const size = copies.reduce((sum, copy) => sum + copy.length, 0)
    this.#travellingBytes += size
    this.#carry(() => {
      this.#travellingBytes -= size
      for (const copy of copies) this.peer.#inbox.push(copy)
      this.#wakeWriters()
    })
    return this.#hasRoom() ? Promise.resolve() : this.#writers.wait()
  }

  async close(): Promise<void> {
    if (this.isDone) return
    this.#closed = true
    this.#carry(() => {
      this.peer.#inbox.end()
      this.onDone?.()
    })
  }

  abort(reason: Error = abortedError()): void {
    if (this.#aborted) return
    this.#aborted = true
    this.#inbox.abort(reason)
    this.#fail(reason)
    this.#carry(() => this.peer.reset())
  }

  /** The connection broke. What has already arrived can still be read. */
  reset(): void {
    if (!this.#writeError) this.#fail(brokenError(this.remoteAddress))
    this.onDone?.()
  }

  #fail(error: Error): void {
    this.#writeError = error
    this.#inbox.end(error)
    this.#writers.release(error)
  }

  #hasRoom(): boolean {
    return this.#travellingBytes + this.peer.#inbox.bytes <= WINDOW_BYTES
  }

  #wakeWriters(): void {
    if (this.#hasRoom()) this.#writers.release()
  }
}

export function joinEnds(first: End, second: End): [End, End] {
  first.peer = second
  second.peer = first
  return [first, second]
}

export function toByteStream(end: End): ByteStream {
  return {
    remoteAddress: end.remoteAddress,
    read: () => end.read(),
    write: (bytes) => end.write(bytes.length > 0 ? [bytes] : []),
    close: () => end.close(),
    abort: (reason) => end.abort(reason),
  }
}

const endPair = (): [End, End] => joinEnds(new End('memory://second:1'), new End('memory://first:1'))

/** Two byte streams joined to each other, with back-pressure. */
export function streamPair(): [ByteStream, ByteStream] {
  const [first, second] = endPair()
  return [toByteStream(first), toByteStream(second)]
}

/** Two message streams joined to each other, with back-pressure. */
export function messagePair(): [MessageStream, MessageStream] {
  return endPair()
}
