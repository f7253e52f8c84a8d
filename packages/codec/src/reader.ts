import { CodecError } from './errors.ts'
import { hexAt } from './hex.ts'
import { checkItems, HASH_BYTES } from './limits.ts'

/** Enough for 64 bits. */
export const MAX_VARINT_BYTES = 10

const MAX_SHORT_TEXT_BYTES = 32

// `ignoreBOM` means "do not strip it": a leading U+FEFF is part of the text.
const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

/** Decodes UTF-8 strictly. */
export function decodeText(bytes: Uint8Array, field: string): string {
  try {
    return utf8.decode(bytes)
  } catch {
    throw new CodecError('CODEC_BAD_TEXT', field, `The ${field} is not valid UTF-8.`)
  }
}

/** Most channel names are short ASCII, for which a view and a call to the decoder are most of the cost. */
function shortAscii(bytes: Uint8Array, start: number, length: number): string | undefined {
  if (length > MAX_SHORT_TEXT_BYTES) return undefined
  const codes = new Array<number>(length)
  for (let index = 0; index < length; index++) {
    const code = bytes[start + index] ?? 0
    if (code >= 0x80) return undefined
    codes[index] = code
  }
  return String.fromCharCode.apply(null, codes)
}

function truncated(field: string): CodecError {
  return new CodecError('CODEC_TRUNCATED', field, `The bytes end before the ${field} does.`)
}

/**
 * Reads the fields of a table (wire 6.1) in order. Each method takes the field's name for the
 * {@link CodecError} that it may throw. Bytes are returned as views of the input, not as copies.
 */
export class Reader {
  readonly #bytes: Uint8Array
  #offset = 0
  #lastField = 'last field'

  /** Starts at the first of `bytes`. */
  constructor(bytes: Uint8Array) {
    this.#bytes = bytes
  }

  /** How many bytes are still unread. */
  get remaining(): number {
    return this.#bytes.length - this.#offset
  }

  /** An unsigned LEB128 number of at most 10 bytes, clamped to `Number.MAX_SAFE_INTEGER`. */
  varint(field: string): number {
    this.#lastField = field
    let value = 0
    let scale = 1
    for (let length = 0; length < MAX_VARINT_BYTES; length++) {
      const byte = this.#bytes[this.#offset]
      if (byte === undefined) throw truncated(field)
      this.#offset++
      value += (byte & 0x7f) * scale
      if (byte < 0x80) return Math.min(value, Number.MAX_SAFE_INTEGER)
      scale *= 0x80
    }
    throw new CodecError('CODEC_BAD_VARINT', field, `The ${field} is a varint of more than 10 bytes.`)
  }

  /** A varint that must be 0 or 1. */
  flag(field: string): boolean {
    const value = this.varint(field)
    if (value > 1)
      throw new CodecError('CODEC_BAD_VALUE', field, `The ${field} must be 0 or 1, not ${value}.`)
    return value === 1
  }

  /**
   * A varint count of items, refused unless that many of `minBytesEach` bytes could follow. Of items that may be
   * under 32 bytes, at most 65,536 are taken.
   */
  count(field: string, minBytesEach: number): number {
    const count = this.varint(field)
    if (count * minBytesEach > this.remaining) throw truncated(field)
    if (minBytesEach < HASH_BYTES) checkItems(field, count)
    return count
  }

  /** Exactly `length` bytes. */
  bytes(length: number, field: string): Uint8Array {
    const start = this.#advance(length, field)
    return this.#bytes.subarray(start, start + length)
  }

  /** A varint length, then that many bytes. */
  sized(field: string): Uint8Array {
    return this.bytes(this.varint(field), field)
  }

  /** A varint length, then that many bytes of strict UTF-8. */
  text(field: string): string {
    const length = this.varint(field)
    const start = this.#advance(length, field)
    return (
      shortAscii(this.#bytes, start, length) ?? decodeText(this.#bytes.subarray(start, start + length), field)
    )
  }

  /** Exactly `length` bytes, in lower-case hex. */
  hex(length: number, field: string): string {
    return hexAt(this.#bytes, this.#advance(length, field), length)
  }

  /** A varint count, then that many hashes or public keys. */
  hashes(field: string): string[] {
    const hashes = new Array<string>(this.count(field, HASH_BYTES))
    for (let index = 0; index < hashes.length; index++) hashes[index] = this.hex(HASH_BYTES, field)
    return hashes
  }

  /** Every byte that is left. */
  rest(): Uint8Array {
    return this.bytes(this.remaining, 'payload')
  }

  /** Throws if any byte is left. */
  end(): void {
    if (this.remaining === 0) return
    const field = this.#lastField
    const message = `Nothing may follow the ${field}, but the bytes go on for ${this.remaining} more.`
    throw new CodecError('CODEC_TRAILING_BYTES', field, message)
  }

  #advance(length: number, field: string): number {
    if (length > this.remaining) throw truncated(field)
    this.#lastField = field
    this.#offset += length
    return this.#offset - length
  }
}
