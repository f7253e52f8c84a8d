import { CryptoError, type CryptoProvider, type Identity } from '@cable/crypto'
import type { Sodium } from './sodium.ts'

const TAG_BYTES = 16

/** Everything in a provider that is synchronous. */
export function primitives(sodium: Sodium): Omit<CryptoProvider, 'name' | 'verify'> {
  // V8 keeps a small array inside its heap, and moving it out for native code costs more than hashing a post.
  // So native code writes short results here, and the caller gets a copy.
  const result64 = new Uint8Array(new ArrayBuffer(64))
  const result32 = result64.subarray(0, 32)
  const take = (result: Uint8Array): Uint8Array => {
    const copy = result.slice()
    result.fill(0)
    return copy
  }

  /** libsodium's secret key: the seed, then the public key. */
  const expand = (seed: Uint8Array): Uint8Array => {
    checkLength(seed, 32, 'seed')
    const secretKey = new Uint8Array(64)
    sodium.crypto_sign_seed_keypair(result32, secretKey, seed)
    return secretKey
  }
  // Derived, never taken from `identity.publicKey`: signing under a wrong public key would leak the secret one.
  const secretKeys = new WeakMap<Identity, Uint8Array>()

  return {
    randomBytes(length) {
      const bytes = new Uint8Array(length)
      sodium.randombytes_buf(bytes)
      return bytes
    },

    hash(bytes, options) {
      const key = options?.key
      if (key && (key.length < 16 || key.length > 64)) {
        throw new CryptoError('CRYPTO_BAD_ARGUMENT', `The hash key has ${key.length} bytes, not 16 to 64.`)
      }
      const digest = options?.length === 64 ? result64 : result32
      sodium.crypto_generichash(digest, bytes, key)
      return take(digest)
    },

    signingKey: (seed) => expand(seed).slice(32),

    sign(message, identity) {
      const secretKey = secretKeys.get(identity) ?? expand(identity.seed)
      secretKeys.set(identity, secretKey)
      sodium.crypto_sign_detached(result64, message, secretKey)
      return take(result64)
    },

    exchangeKey(secretKey) {
      checkLength(secretKey, 32, 'secret key')
      sodium.crypto_scalarmult_base(result32, secretKey)
      return take(result32)
    },

    sharedSecret(secretKey, publicKey) {
      checkLength(secretKey, 32, 'secret key')
      checkLength(publicKey, 32, 'public key')
      try {
        sodium.crypto_scalarmult(result32, secretKey, publicKey)
      } catch (cause) {
        throw new CryptoError('CRYPTO_BAD_KEY', 'The public key has low order, so it keeps no secret.', {
          cause,
        })
      }
      return take(result32)
    },

    encrypt(key, nonce, associatedData, plaintext, output = new Uint8Array(plaintext.length + TAG_BYTES)) {
      checkCipher(key, nonce)
      checkLength(output, plaintext.length + TAG_BYTES, 'output')
      sodium.crypto_aead_chacha20poly1305_ietf_encrypt(
        output,
        plaintext,
        orNull(associatedData),
        null,
        nonce,
        key,
      )
      return output
    },

    decrypt(key, nonce, associatedData, ciphertext, given) {
      checkCipher(key, nonce)
      if (ciphertext.length < TAG_BYTES) throw notAuthentic()
      const output = given ?? new Uint8Array(ciphertext.length - TAG_BYTES)
      checkLength(output, ciphertext.length - TAG_BYTES, 'output')
      try {
        sodium.crypto_aead_chacha20poly1305_ietf_decrypt(
          output,
          null,
          ciphertext,
          orNull(associatedData),
          nonce,
          key,
        )
      } catch (cause) {
        throw notAuthentic(cause)
      }
      return output
    },
  }
}

/** Each array handed to native code has a price, even an empty one. */
function orNull(bytes: Uint8Array): Uint8Array | null {
  return bytes.length > 0 ? bytes : null
}

function notAuthentic(cause?: unknown): CryptoError {
  return new CryptoError(
    'CRYPTO_NOT_AUTHENTIC',
    'The ciphertext was altered, or was made with another key.',
    { cause },
  )
}

function checkCipher(key: Uint8Array, nonce: Uint8Array): void {
  checkLength(key, 32, 'key')
  checkLength(nonce, 12, 'nonce')
}

function checkLength(bytes: Uint8Array, length: number, what: string): void {
  if (bytes.length !== length) {
    throw new CryptoError('CRYPTO_BAD_ARGUMENT', `The ${what} has ${bytes.length} bytes, not ${length}.`)
  }
}
