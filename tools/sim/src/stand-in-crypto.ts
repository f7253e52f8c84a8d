import { toHex } from '@cable/codec'
import {
  CryptoError,
  type CryptoProvider,
  createIdentity,
  type Identity,
  nobleCrypto,
  toExchangeKeyPair,
} from '@cable/crypto'
import { Random, scramble } from './random.ts'

const TAG_BYTES = 16
const NO_BYTES = new Uint8Array(0)

const identities = new Map<number, Identity>()
const exchangeKeys = new Map<string, Uint8Array>()

/** The same real key pair for the same index in every run: sync and moderation convert between its two forms. */
export function identityOf(index: number): Identity {
  const identity = identities.get(index) ?? createIdentity({ seed: new Random(-2 - index).bytes(32) })
  const { secretKey, publicKey } = toExchangeKeyPair(identity)
  identities.set(index, identity)
  exchangeKeys.set(toHex(secretKey), publicKey)
  return identity
}

/**
 * NOT SECURE. It has the sizes of the real primitives, and rejects a wrong key, nonce or signature, at a small
 * part of their cost. It answers within the current task, so virtual time never passes while it works.
 */
export function standInCrypto(random: Random): CryptoProvider {
  return {
    name: 'stand-in',
    randomBytes: (length) => random.bytes(length),
    hash: (bytes, options) => digest(options?.length ?? 32, options?.key ?? NO_BYTES, bytes),
    signingKey: nobleCrypto.signingKey,
    sign: (message, { publicKey }) => digest(64, publicKey, message),
    verify: async (batch) =>
      batch.map(({ publicKey, message, signature }) => endsWith(signature, digest(64, publicKey, message))),
    exchangeKey,
    sharedSecret: (secretKey, publicKey) =>
      digest(
        32,
        exchangeKey(secretKey).map((byte, index) => byte ^ (publicKey[index] ?? 0)),
      ),
    encrypt(key, nonce, associatedData, plaintext, output = new Uint8Array(plaintext.length + TAG_BYTES)) {
      output.set(plaintext)
      output.set(digest(TAG_BYTES, key, nonce, associatedData), plaintext.length)
      return output
    },
    decrypt(key, nonce, associatedData, ciphertext, output) {
      if (!endsWith(ciphertext, digest(TAG_BYTES, key, nonce, associatedData))) {
        throw new CryptoError('CRYPTO_NOT_AUTHENTIC', 'The ciphertext was made with another key.')
      }
      const plaintext = output ?? new Uint8Array(ciphertext.length - TAG_BYTES)
      plaintext.set(ciphertext.subarray(0, -TAG_BYTES))
      return plaintext
    },
  }
}

const exchangeKey = (secretKey: Uint8Array): Uint8Array =>
  exchangeKeys.get(toHex(secretKey)) ?? digest(32, secretKey)

function endsWith(bytes: Uint8Array, end: Uint8Array): boolean {
  const offset = bytes.length - end.length
  for (let index = 0; index < end.length; index++) if (bytes[offset + index] !== end[index]) return false
  return true
}

/** 64 bits of state, which is ample against chance collisions in one run. */
function digest(length: number, ...parts: Uint8Array[]): Uint8Array {
  let a = length
  let b = 0x9e3779b9 | 0
  for (const part of parts) {
    for (let index = 0; index < part.length; index++) {
      a = Math.imul(a ^ (part[index] ?? 0), 0x85ebca6b)
      a = (a << 13) | (a >>> 19)
      b = (Math.imul(b, 0xc2b2ae35) + a) | 0
    }
    a = scramble(a + part.length)
  }
  const output = new Uint8Array(length)
  for (let index = 0; index < length; index += 4) {
    a = scramble(a + b + index)
    b = scramble(b ^ a)
    output[index] = b
    output[index + 1] = b >>> 8
    output[index + 2] = b >>> 16
    output[index + 3] = b >>> 24
  }
  return output
}
