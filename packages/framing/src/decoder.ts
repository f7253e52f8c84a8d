import { FramingError } from './errors.ts'
import {
  type FrameCipher,
  HEADER_BYTES,
  LENGTH_BYTES,
  openedLength,
  SEALED_SEGMENT_BYTES,
  TAG_BYTES,
} from './layout.ts'

/** The limits of a decoder. */
export interface FrameDecoderOptions {
  /** The longest message to accept: 4 MiB by default. */
  maxMessageBytes?: number
}

/** Turns received bytes, split anywhere, into messages (handshake 4.3). */
export class FrameDecoder {
  readonly #cipher: FrameCipher
  readonly #maxMessageBytes: number
  readonly #length = new Uint8Array(LENGTH_BYTES)
  readonly #lengthView = new DataView(this.#length.buffer)
  /** The message being filled, or nothing between frames. */
  #message: Uint8Array | undefined
  #messageFilled = 0
  /** The bytes of this frame's segments that are still to be decrypted. */
  #sealedLeft = 0
  /** Gathers a header or segment that spans chunks, so that no byte is copied twice. */
  #partial = new Uint8Array(HEADER_BYTES)
  #partialFilled = 0
  #ended = false
  #failure: { error: unknown } | undefined

  /** Takes the session's receiving cipher. */
  constructor(cipher: FrameCipher, { maxMessageBytes = 4 * 1024 * 1024 }: FrameDecoderOptions = {}) {
    if (!(maxMessageBytes > 0)) {
      throw new FramingError(
        'FRAMING_BAD_ARGUMENT',
        `maxMessageBytes must be positive, not ${maxMessageBytes}.`,
      )
    }
    this.#cipher = cipher
    this.#maxMessageBytes = maxMessageBytes
  }

  /** Whether the end-of-stream marker has come (handshake 4.4). Bytes after it are ignored. */
  get ended(): boolean {
    return this.#ended
  }

  /**
   * Calls `onMessage` with each message that the chunk completes. A bad frame throws, after the messages
   * before it have been given, and so does every later call. The chunk is not kept.
   */
  push(chunk: Uint8Array, onMessage: (message: Uint8Array) => void): void {
    if (this.#failure) throw this.#failure.error
    try {
      for (let offset = 0; offset < chunk.length && !this.#ended; ) {
        const wanted = this.#message ? Math.min(this.#sealedLeft, SEALED_SEGMENT_BYTES) : HEADER_BYTES
        const piece = chunk.subarray(offset, offset + wanted - this.#partialFilled)
        offset += piece.length
        const sealed = piece.length === wanted ? piece : this.#gather(piece, wanted)
        if (!sealed) return
        if (this.#message) this.#openSegment(sealed, this.#message, onMessage)
        else this.#openHeader(sealed)
      }
    } catch (error) {
      this.#failure = { error }
      throw error
    }
  }

  #gather(piece: Uint8Array, wanted: number): Uint8Array | undefined {
    if (this.#partial.length < wanted) this.#partial = new Uint8Array(wanted)
    this.#partial.set(piece, this.#partialFilled)
    this.#partialFilled += piece.length
    if (this.#partialFilled < wanted) return undefined
    this.#partialFilled = 0
    return this.#partial.subarray(0, wanted)
  }

  #openHeader(sealed: Uint8Array): void {
    this.#cipher.decrypt(sealed, this.#length)
    this.#sealedLeft = this.#lengthView.getUint32(0, true)
    // Some peers end the stream with a length of 0 and no segment.
    if (this.#sealedLeft === 0) {
      this.#ended = true
      return
    }
    const length = openedLength(this.#sealedLeft)
    if (length > this.#maxMessageBytes) {
      const message = `A message of ${length} bytes was announced, and the limit is ${this.#maxMessageBytes}.`
      throw new FramingError('FRAMING_TOO_LARGE', message)
    }
    this.#message = new Uint8Array(length)
    this.#messageFilled = 0
  }

  #openSegment(sealed: Uint8Array, message: Uint8Array, onMessage: (message: Uint8Array) => void): void {
    const start = this.#messageFilled
    const length = sealed.length - TAG_BYTES
    this.#cipher.decrypt(
      sealed,
      length === message.length ? message : message.subarray(start, start + length),
    )
    this.#messageFilled += length
    this.#sealedLeft -= sealed.length
    if (this.#sealedLeft > 0) return
    this.#message = undefined
    if (message.length === 0) this.#ended = true
    else onMessage(message)
  }
}
