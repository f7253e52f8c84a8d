import { CodecError } from './errors.ts'
import { draft8 } from './message.ts'
import type { Dialect, Message } from './message-types.ts'
import { MAX_VARINT_BYTES, Reader } from './reader.ts'
import { Writer } from './writer.ts'

const DEFAULT_MAX_MESSAGE_BYTES = 4 * 1024 * 1024

/** Options of a {@link MessageDecoder}. */
export interface MessageDecoderOptions {
  /** The layout of messages. The default is {@link draft8}. */
  dialect?: Dialect
  /** The greatest `msg_len` accepted. The default is 4 MiB. */
  maxMessageBytes?: number
}

/** Finds the messages in a stream of bytes, wherever its chunks are cut. */
export class MessageDecoder {
  readonly #dialect: Dialect
  readonly #maxMessageBytes: number
  readonly #lengthBytes: number[] = []
  // It grows with the bytes that arrive, by doubling: a length alone reserves nothing.
  readonly #partialBody = new Writer()
  #length: number | undefined
  #received = 0
  #failure: unknown

  /** Starts at the beginning of a message. */
  constructor(options: MessageDecoderOptions = {}) {
    this.#dialect = options.dialect ?? draft8
    this.#maxMessageBytes = options.maxMessageBytes ?? DEFAULT_MAX_MESSAGE_BYTES
  }

  /** How much it holds of a message that is not whole yet. */
  get bufferedBytes(): number {
    return this.#received
  }

  /**
   * The messages that `chunk` completes, without those of unknown type. They may hold views of `chunk`, so do
   * not reuse it. Throws {@link CodecError} on a malformed or oversized message, and on every call after that.
   */
  push(chunk: Uint8Array): Message[] {
    if (this.#failure) throw this.#failure
    try {
      return this.#decode(new Reader(chunk))
    } catch (error) {
      this.#failure = error
      throw error
    }
  }

  #decode(input: Reader): Message[] {
    const messages: Message[] = []
    while (input.remaining > 0) {
      this.#length ??= this.#readLength(input)
      const body = this.#length === undefined ? undefined : this.#readBody(input, this.#length)
      if (body === undefined) continue
      this.#length = undefined
      const message = this.#dialect.decodeBody(body)
      if (message) messages.push(message)
    }
    return messages
  }

  /** Takes one byte of `msg_len`, and gives its value if that was the last. */
  #readLength(input: Reader): number | undefined {
    const byte = input.bytes(1, 'msg_len')[0] ?? 0
    this.#lengthBytes.push(byte)
    if (byte >= 0x80 && this.#lengthBytes.length < MAX_VARINT_BYTES) return undefined
    const length = new Reader(Uint8Array.from(this.#lengthBytes.splice(0))).varint('msg_len')
    if (length <= this.#maxMessageBytes) return length
    const message = `The msg_len is ${length} bytes, over the limit of ${this.#maxMessageBytes}.`
    throw new CodecError('CODEC_MESSAGE_TOO_LARGE', 'msg_len', message)
  }

  /** Takes what `input` has of the body, and gives the whole if that was the last of it. */
  #readBody(input: Reader, length: number): Uint8Array | undefined {
    const piece = input.bytes(Math.min(length - this.#received, input.remaining), 'message')
    if (piece.length === length) return piece
    if (piece.length > 0) this.#partialBody.bytes(piece)
    this.#received += piece.length
    if (this.#received < length) return undefined
    this.#received = 0
    return this.#partialBody.finish()
  }
}
