import type { CryptoProvider } from '@cable/crypto'
import { BLOCK_BYTES, EMPTY, HASH_BYTES, KEY_BYTES, TAG_BYTES } from './constants.ts'

/** The chaining key, transcript hash and cipher of a handshake in progress (Noise 5.2). */
export class SymmetricState {
  readonly #crypto: CryptoProvider
  #chainingKey: Uint8Array
  #key: Uint8Array | undefined
  /** No pattern uses one key more than twice, so only the counter's first byte ever changes. */
  #nonce = 0
  hash: Uint8Array

  constructor(protocolName: string, crypto: CryptoProvider) {
    this.#crypto = crypto
    const name = new Uint8Array(protocolName.length).map((_, index) => protocolName.charCodeAt(index))
    this.hash = new Uint8Array(HASH_BYTES)
    this.hash.set(name.length <= HASH_BYTES ? name : this.#digest(name))
    this.#chainingKey = this.hash
  }

  /** How many bytes `encryptAndHash` adds just now. */
  get overhead(): number {
    return this.#key ? TAG_BYTES : 0
  }

  mixHash(data: Uint8Array): void {
    const input = scratch(HASH_BYTES + data.length)
    input.set(this.hash)
    input.set(data, HASH_BYTES)
    this.hash = this.#digest(input)
  }

  mixKey(material: Uint8Array): void {
    const next = this.#hkdf(material)
    this.#chainingKey = next()
    this.#setKey(next())
  }

  mixKeyAndHash(material: Uint8Array): void {
    const next = this.#hkdf(material)
    this.#chainingKey = next()
    this.mixHash(next())
    this.#setKey(next())
  }

  encryptAndHash(plaintext: Uint8Array): Uint8Array {
    const ciphertext = this.#key
      ? this.#crypto.encrypt(this.#key, this.#nextNonce(), this.hash, plaintext)
      : plaintext
    this.mixHash(ciphertext)
    return ciphertext
  }

  decryptAndHash(ciphertext: Uint8Array): Uint8Array {
    const plaintext = this.#key
      ? this.#crypto.decrypt(this.#key, this.#nextNonce(), this.hash, ciphertext)
      : new Uint8Array(ciphertext)
    this.mixHash(ciphertext)
    return plaintext
  }

  /** The initiator's sending key, then the responder's. */
  split(): [Uint8Array, Uint8Array] {
    const next = this.#hkdf(EMPTY)
    return [next().slice(0, KEY_BYTES), next().slice(0, KEY_BYTES)]
  }

  #setKey(material: Uint8Array): void {
    this.#key = material.slice(0, KEY_BYTES)
    this.#nonce = 0
  }

  #nextNonce(): Uint8Array {
    const nonce = new Uint8Array(12)
    nonce[4] = this.#nonce++
    return nonce
  }

  /** Gives the outputs of HKDF one by one (Noise 4.3). */
  #hkdf(material: Uint8Array): () => Uint8Array {
    const key = this.#hmac(this.#chainingKey, material)
    let output: Uint8Array = EMPTY
    let count = 0
    return () => {
      output = this.#hmac(key, output, ++count)
      return output
    }
  }

  /** HMAC (RFC 2104) of the data and an optional last byte. Noise does not use BLAKE2b's own keyed mode. */
  #hmac(key: Uint8Array, data: Uint8Array, lastByte?: number): Uint8Array {
    return this.#hashPadded(key, 0x5c, this.#hashPadded(key, 0x36, data, lastByte))
  }

  #hashPadded(key: Uint8Array, pad: number, data: Uint8Array, lastByte?: number): Uint8Array {
    const input = scratch(BLOCK_BYTES + data.length + (lastByte === undefined ? 0 : 1))
    for (let index = 0; index < HASH_BYTES; index++) input[index] = (key[index] ?? 0) ^ pad
    input.fill(pad, HASH_BYTES, BLOCK_BYTES)
    input.set(data, BLOCK_BYTES)
    if (lastByte !== undefined) input[input.length - 1] = lastByte
    const digest = this.#digest(input)
    input.fill(0)
    return digest
  }

  #digest(data: Uint8Array): Uint8Array {
    return this.#crypto.hash(data, { length: HASH_BYTES })
  }
}

const scratchByLength: Uint8Array[] = []

/** Room for the input of one hash. A handshake has some fifty, and allocating each costs more than hashing it. */
function scratch(length: number): Uint8Array {
  if (length > 2 * BLOCK_BYTES) return new Uint8Array(length)
  scratchByLength[length] ??= new Uint8Array(length)
  return scratchByLength[length]
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0))
  let offset = 0
  for (const part of parts) {
    whole.set(part, offset)
    offset += part.length
  }
  return whole
}
