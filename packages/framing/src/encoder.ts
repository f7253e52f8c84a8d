import { FramingError } from './errors.ts'
import {
  type FrameCipher,
  HEADER_BYTES,
  LENGTH_BYTES,
  SEGMENT_BYTES,
  sealedLength,
  TAG_BYTES,
} from './layout.ts'

/** Turns messages into the bytes to send (handshake 4.2). */
export class FrameEncoder {
  readonly #cipher: FrameCipher
  readonly #length = new Uint8Array(LENGTH_BYTES)
  readonly #lengthView = new DataView(this.#length.buffer)
  #ended = false

  /** Takes the session's sending cipher. */
  constructor(cipher: FrameCipher) {
    this.#cipher = cipher
  }

  /** The frames of these messages, encrypted straight into one array. If one is refused, none is encoded. */
  encode(messages: readonly Uint8Array[]): Uint8Array {
    for (const { length } of messages) {
      if (length === 0) {
        throw new FramingError('FRAMING_BAD_ARGUMENT', 'An empty message would end the stream.')
      }
      if (sealedLength(length) > 0xffff_ffff) {
        throw new FramingError('FRAMING_TOO_LARGE', `A message of ${length} bytes does not fit in a frame.`)
      }
    }
    return this.#frames(messages)
  }

  /** The end-of-stream marker (handshake 4.4). Nothing can follow it. */
  end(): Uint8Array {
    const marker = this.#frames([new Uint8Array(0)])
    this.#ended = true
    return marker
  }

  #frames(messages: readonly Uint8Array[]): Uint8Array {
    if (this.#ended) throw new FramingError('FRAMING_ENDED', 'The stream has been ended.')
    let size = 0
    for (const message of messages) size += HEADER_BYTES + sealedLength(message.length)
    const output = new Uint8Array(size)
    let offset = 0
    for (const message of messages) {
      this.#lengthView.setUint32(0, sealedLength(message.length), true)
      offset = this.#seal(this.#length, output, offset)
      let rest = message
      for (; rest.length > SEGMENT_BYTES; rest = rest.subarray(SEGMENT_BYTES)) {
        offset = this.#seal(rest.subarray(0, SEGMENT_BYTES), output, offset)
      }
      offset = this.#seal(rest, output, offset)
    }
    return output
  }

  #seal(plaintext: Uint8Array, output: Uint8Array, offset: number): number {
    const end = offset + plaintext.length + TAG_BYTES
    this.#cipher.encrypt(plaintext, output.subarray(offset, end))
    return end
  }
}
