import { CryptoError, type CryptoProvider, nobleCrypto } from '@cable/crypto'
import { EMPTY, KEY_BYTES, MAX_MESSAGE_BYTES, TAG_BYTES } from './constants.ts'
import { NoiseError } from './errors.ts'

/** How to start a cipher. */
export interface CipherStateOptions {
  /** By default, `nobleCrypto`. */
  crypto?: CryptoProvider
  /** The first nonce, as in Noise's `SetNonce`: 0 by default. */
  nonce?: bigint
}

const MAX_WORD = 0xffff_ffff

/** One direction of a session: a key, and a counter that gives each message its nonce (Noise 5.1). */
export class CipherState {
  readonly #crypto: CryptoProvider
  readonly #key: Uint8Array
  /** Four zero bytes, then the counter as 64 little-endian bits (Noise 12.3). */
  readonly #nonce = new Uint8Array(12)
  readonly #counter = new DataView(this.#nonce.buffer, 4)

  /** A handshake makes these. Two ciphers must never encrypt under one key. */
  constructor(key: Uint8Array, { crypto = nobleCrypto, nonce = 0n }: CipherStateOptions = {}) {
    if (key.length !== KEY_BYTES || nonce !== BigInt.asUintN(64, nonce)) {
      throw new NoiseError('NOISE_BAD_ARGUMENT', 'A cipher needs a key of 32 bytes and a nonce of 64 bits.')
    }
    this.#crypto = crypto
    this.#key = key
    this.#counter.setBigUint64(0, nonce, true)
  }

  /** Encrypts up to 65,519 bytes, into `output` if it is given, which is then 16 bytes longer. */
  encrypt(plaintext: Uint8Array, output?: Uint8Array): Uint8Array {
    this.#check(plaintext.length + TAG_BYTES)
    const ciphertext = this.#crypto.encrypt(this.#key, this.#nonce, EMPTY, plaintext, output)
    this.#advance()
    return ciphertext
  }

  /** Decrypts the next message, into `output` if it is given. A failure spends no nonce. */
  decrypt(ciphertext: Uint8Array, output?: Uint8Array): Uint8Array {
    this.#check(ciphertext.length)
    try {
      const plaintext = this.#crypto.decrypt(this.#key, this.#nonce, EMPTY, ciphertext, output)
      this.#advance()
      return plaintext
    } catch (error) {
      throw toNoiseError(error)
    }
  }

  #check(ciphertextBytes: number): void {
    checkMessageLength(ciphertextBytes)
    // The last nonce, 2^64 - 1, is reserved (Noise 5.1).
    if (this.#counter.getUint32(0, true) === MAX_WORD && this.#counter.getUint32(4, true) === MAX_WORD) {
      throw new NoiseError('NOISE_NONCES_EXHAUSTED', 'The session has used all its nonces.')
    }
  }

  #advance(): void {
    const low = this.#counter.getUint32(0, true)
    this.#counter.setUint32(0, low + 1, true)
    if (low === MAX_WORD) this.#counter.setUint32(4, this.#counter.getUint32(4, true) + 1, true)
  }
}

export function checkMessageLength(bytes: number): void {
  if (bytes > MAX_MESSAGE_BYTES) {
    throw new NoiseError('NOISE_MALFORMED', `A Noise message has at most 65,535 bytes, not ${bytes}.`)
  }
}

/** Gives a provider's refusal this package's error class. */
export function toNoiseError(cause: unknown): unknown {
  if (!(cause instanceof CryptoError) || cause.code === 'CRYPTO_UNAVAILABLE') return cause
  const codes = {
    CRYPTO_BAD_ARGUMENT: 'NOISE_BAD_ARGUMENT',
    CRYPTO_BAD_KEY: 'NOISE_BAD_KEY',
    CRYPTO_NOT_AUTHENTIC: 'NOISE_NOT_AUTHENTIC',
  } as const
  return new NoiseError(codes[cause.code], cause.message, { cause })
}
