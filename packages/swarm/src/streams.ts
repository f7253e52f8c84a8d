import type { ByteStream, Clock, MessageStream } from '@cable/transport'

/** More than any frame of ours that is not a very large post. */
const LONG_FRAME_BYTES = 512 * 1024
/** More frames than an honest peer has on their way when it learns that we are closing. */
const LAST_FRAMES = 2048

/** Counts what arrives, since a long message on a slow link is a sign of life well before it is whole. */
export class MeteredStream implements ByteStream {
  readonly remoteAddress: string
  readonly #stream: ByteStream
  bytesRead = 0
  /** Hears of each chunk, which the reader gets only after what this returns. */
  onChunk: ((bytes: number) => Promise<void> | void) | undefined

  constructor(stream: ByteStream, remoteAddress = stream.remoteAddress) {
    this.#stream = stream
    this.remoteAddress = remoteAddress
  }

  async read(): Promise<Uint8Array | undefined> {
    const chunk = await this.#stream.read()
    this.bytesRead += chunk?.length ?? 0
    const wait = chunk && this.onChunk?.(chunk.length)
    if (wait) await wait
    return chunk
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.#stream.write(bytes)
  }

  close(): Promise<void> {
    return this.#stream.close()
  }

  abort(reason?: Error): void {
    this.#stream.abort(reason)
  }
}

/** Bounds the reading that sync does not see: that of a frame until it is whole, and that of a closing link. */
export class WatchedStream implements MessageStream {
  /** How much has arrived of a frame that is not whole yet. */
  unfinishedBytes = 0
  readonly #stream: MessageStream
  #isClosing = false
  #lastFrames = 0

  constructor(stream: MessageStream, socket: MeteredStream, clock: Clock, onChunk: (bytes: number) => void) {
    this.#stream = stream
    socket.onChunk = (bytes) => {
      this.unfinishedBytes += bytes
      onChunk(bytes)
      if (this.unfinishedBytes <= LONG_FRAME_BYTES) return
      // No budget counts a link that has ended.
      if (this.#isClosing) return this.abort()
      // Decrypting a hundred long frames as fast as they come would stall the event loop.
      return new Promise((resolve) => clock.after(0, resolve))
    }
  }

  async read(): Promise<Uint8Array | undefined> {
    const frame = await this.#stream.read()
    this.unfinishedBytes = 0
    if (this.#isClosing && ++this.#lastFrames > LAST_FRAMES) this.abort()
    return frame
  }

  write(messages: readonly Uint8Array[]): Promise<void> {
    return this.#stream.write(messages)
  }

  close(): Promise<void> {
    this.#isClosing = true
    return this.#stream.close()
  }

  abort(reason?: Error): void {
    this.#stream.abort(reason)
  }
}
