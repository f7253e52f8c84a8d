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
    const name = new TextEncoder().encode(protocolName)
    this.hash = new Uint8Array(HASH_BYTES)
    this.hash.set(name.length <= HASH_BYTES ? name : this.#digest(name))
    this.#chainingKey = this.hash
  }

  /** How many bytes `encryptAndHash` adds just now. */
  get overhead(): number {
    return this.#key ? TAG_BYTES : 0
  }

  mixHash(data: Uint8Array): void {
    this.hash = this.#digest(concat([this.hash, data]))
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
      : Uint8Array.from(ciphertext)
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
    let length = BLOCK_BYTES + data.length
    for (let index = 0; index < BLOCK_BYTES; index++) scratch[index] = pad
    for (let index = 0; index < key.length; index++) scratch[index] = (key[index] ?? 0) ^ pad
    scratch.set(data, BLOCK_BYTES)
    if (lastByte !== undefined) scratch[length++] = lastByte
    const digest = this.#digest(scratch.subarray(0, length))
    scratch.fill(0)
    return digest
  }

  #digest(data: Uint8Array): Uint8Array {
    return this.#crypto.hash(data, { length: HASH_BYTES })
  }
}

// A handshake hashes some fifty padded keys, and allocating each would cost more than hashing it.
const scratch = /* @__PURE__ */ new Uint8Array(BLOCK_BYTES + HASH_BYTES + 1)

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0))
  let offset = 0
  for (const part of parts) {
    whole.set(part, offset)
    offset += part.length
  }
  return whole
}
