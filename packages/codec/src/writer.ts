import { CodecError } from './errors.ts'
import { writeHex } from './hex.ts'
import { checkWellFormed, HASH_BYTES } from './limits.ts'
import { MAX_VARINT_BYTES } from './reader.ts'

const utf8 = new TextEncoder()
const NO_BYTES = new Uint8Array(0)
const FIRST_BUFFER_BYTES = 512
const MAX_SPARE_BYTES = 128 * 1024
const MAX_SPARES = 4

// Allocating a buffer costs more than filling it, so a finished writer leaves its own to the next.
const spares: Uint8Array[] = []

/**
 * Writes the fields of a table (wire 6.1) in order. Methods chain. Those that can throw {@link CodecError}
 * take the field's name last, for its message.
 */
export class Writer {
  #buffer: Uint8Array = NO_BYTES
  #length = 0

  /** An unsigned LEB128 number, from 0 to `Number.MAX_SAFE_INTEGER`. */
  varint(value: number, field = 'number'): this {
    if (!Number.isSafeInteger(value) || value < 0) {
      const message = `The ${field} must be a whole number from 0 to 2^53 - 1, not ${value}.`
      throw new CodecError('CODEC_BAD_VALUE', field, message)
    }
    const buffer = this.#reserve(MAX_VARINT_BYTES)
    let rest = value
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) buffer[this.#length++] = (rest & 0x7f) | 0x80
    buffer[this.#length++] = rest
    return this
  }

  /** A varint 0 or 1. */
  flag(value: boolean): this {
    return this.varint(value ? 1 : 0)
  }

  /** Bytes as they are. */
  bytes(bytes: Uint8Array): this {
    this.#reserve(bytes.length).set(bytes, this.#length)
    this.#length += bytes.length
    return this
  }

  /** A varint length, then the bytes. */
  sized(bytes: Uint8Array): this {
    return this.varint(bytes.length).bytes(bytes)
  }

  /** A varint length, then the text in UTF-8. A lone surrogate is refused. */
  text(text: string, field = 'text'): this {
    if (this.#shortAscii(text)) return this
    checkWellFormed(field, text)
    return this.sized(utf8.encode(text))
  }

  /** The bytes that `hex` spells. With `length`, there must be exactly that many. */
  hex(hex: string, field = 'value', length?: number): this {
    if (length !== undefined && hex.length !== length * 2) {
      const message = `The ${field} must have ${length * 2} hex digits, not ${hex.length}.`
      throw new CodecError('CODEC_BAD_HEX', field, message)
    }
    writeHex(hex, this.#reserve(hex.length >> 1), this.#length, field)
    this.#length += hex.length >> 1
    return this
  }

  /** A varint count, then the hashes or public keys. */
  hashes(hashes: readonly string[], field = 'hashes'): this {
    this.varint(hashes.length)
    for (const hash of hashes) this.hex(hash, field, HASH_BYTES)
    return this
  }

  /** Everything written, in a buffer of its own. The writer is then empty. */
  finish(): Uint8Array {
    const buffer = this.#buffer
    const bytes = buffer.slice(0, this.#length)
    if (buffer !== NO_BYTES && buffer.length <= MAX_SPARE_BYTES && spares.length < MAX_SPARES)
      spares.push(buffer)
    this.#buffer = NO_BYTES
    this.#length = 0
    return bytes
  }

  /** Writes text that needs no encoder and one byte of length; otherwise writes nothing. */
  #shortAscii(text: string): boolean {
    if (text.length >= 0x80) return false
    const buffer = this.#reserve(text.length + 1)
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index)
      if (code >= 0x80) return false
      buffer[this.#length + 1 + index] = code
    }
    buffer[this.#length] = text.length
    this.#length += text.length + 1
    return true
  }

  #reserve(extra: number): Uint8Array {
    if (this.#buffer === NO_BYTES) this.#buffer = spares.pop() ?? new Uint8Array(FIRST_BUFFER_BYTES)
    const needed = this.#length + extra
    if (needed > this.#buffer.length) {
      const larger = new Uint8Array(Math.max(needed, this.#buffer.length * 2))
      larger.set(this.#buffer.subarray(0, this.#length))
      this.#buffer = larger
    }
    return this.#buffer
  }
}
