import { chacha20poly1305 } from '@noble/ciphers/chacha.js'
import { ed25519, x25519 } from '@noble/curves/ed25519.js'
import { blake2b } from '@noble/hashes/blake2.js'
import { CryptoError, checkLength } from './errors.ts'
import type { CryptoProvider } from './provider.ts'
import { verifyBatch } from './verify/batch.ts'

/** The most that one call of `getRandomValues` may fill. */
const RANDOM_QUOTA = 65_536

/** The provider in pure JavaScript, and the default wherever `crypto` is an option. */
export const nobleCrypto: CryptoProvider = {
  name: 'noble',

  randomBytes(length) {
    const bytes = new Uint8Array(length)
    for (let start = 0; start < length; start += RANDOM_QUOTA) {
      crypto.getRandomValues(bytes.subarray(start, start + RANDOM_QUOTA))
    }
    return bytes
  },

  hash(bytes, options) {
    const dkLen = options?.length ?? 32
    const key = options?.key
    if (key === undefined) return blake2b(bytes, { dkLen })
    if (key.length < 16 || key.length > 64) {
      throw new CryptoError('CRYPTO_BAD_ARGUMENT', `The hash key has ${key.length} bytes, not 16 to 64.`)
    }
    return blake2b(bytes, { dkLen, key })
  },

  signingKey(seed) {
    checkLength(seed, 32, 'seed')
    return ed25519.getPublicKey(seed)
  },

  sign(message, { seed }) {
    checkLength(seed, 32, 'seed')
    return ed25519.sign(message, seed)
  },

  verify: verifyBatch,

  exchangeKey(secretKey) {
    checkLength(secretKey, 32, 'secret key')
    return x25519.getPublicKey(secretKey)
  },

  sharedSecret(secretKey, publicKey) {
    checkLength(secretKey, 32, 'secret key')
    checkLength(publicKey, 32, 'public key')
    try {
      return x25519.getSharedSecret(secretKey, publicKey)
    } catch (cause) {
      throw new CryptoError('CRYPTO_BAD_KEY', 'The public key has low order, so it keeps no secret.', {
        cause,
      })
    }
  },

  encrypt(key, nonce, associatedData, plaintext, output) {
    if (output) checkLength(output, plaintext.length + 16, 'output')
    return cipher(key, nonce, associatedData).encrypt(plaintext, output)
  },

  decrypt(key, nonce, associatedData, ciphertext, output) {
    if (output && ciphertext.length >= 16) checkLength(output, ciphertext.length - 16, 'output')
    const { decrypt } = cipher(key, nonce, associatedData)
    try {
      return decrypt(ciphertext, output)
    } catch (cause) {
      const message = 'The ciphertext was altered, or was made with another key.'
      throw new CryptoError('CRYPTO_NOT_AUTHENTIC', message, { cause })
    }
  },
}

function cipher(key: Uint8Array, nonce: Uint8Array, associatedData: Uint8Array) {
  checkLength(key, 32, 'key')
  checkLength(nonce, 12, 'nonce')
  return chacha20poly1305(key, nonce, associatedData)
}
