import type { ByteStream } from '@cable/transport'
import { cutShort } from './errors.ts'

/** Carries the handshake's three messages, which have fixed lengths and no prefix. */
export class Exchange {
  readonly #stream: ByteStream
  /** Bytes that came with a handshake message and belong to what follows it. */
  surplus: Uint8Array = new Uint8Array(0)
  /** Whether the peer has sent anything at all. */
  heard = false

  constructor(stream: ByteStream) {
    this.#stream = stream
  }

  async send(message: Uint8Array): Promise<void> {
    try {
      await this.#stream.write(message)
    } catch (cause) {
      throw this.#cutShort(cause)
    }
  }

  async receive(length: number): Promise<Uint8Array> {
    const message = new Uint8Array(length)
    for (let filled = 0; filled < length; ) {
      if (this.surplus.length === 0) this.surplus = await this.#read()
      const piece = this.surplus.subarray(0, length - filled)
      message.set(piece, filled)
      filled += piece.length
      this.surplus = this.surplus.subarray(piece.length)
    }
    return message
  }

  async #read(): Promise<Uint8Array> {
    let chunk: Uint8Array | undefined
    try {
      chunk = await this.#stream.read()
    } catch (cause) {
      throw this.#cutShort(cause)
    }
    if (!chunk) throw this.#cutShort()
    this.heard = true
    return chunk
  }

  #cutShort(cause?: unknown): Error {
    return cutShort(this.#stream.remoteAddress, 'during the handshake', cause)
  }
}
