import nodeModule from 'node:module'
import { CryptoError } from '@cable/crypto'

type Bytes = Uint8Array

/** The part of sodium-native that we call. It ships no types. */
export interface Sodium {
  randombytes_buf(output: Bytes): void
  crypto_generichash(output: Bytes, input: Bytes, key?: Bytes): void
  crypto_sign_seed_keypair(publicKey: Bytes, secretKey: Bytes, seed: Bytes): void
  crypto_sign_detached(signature: Bytes, message: Bytes, secretKey: Bytes): void
  crypto_sign_verify_detached(signature: Bytes, message: Bytes, publicKey: Bytes): boolean
  crypto_scalarmult_base(publicKey: Bytes, secretKey: Bytes): void
  crypto_scalarmult(secret: Bytes, secretKey: Bytes, publicKey: Bytes): void
  crypto_aead_chacha20poly1305_ietf_encrypt(
    output: Bytes,
    plaintext: Bytes,
    associatedData: Bytes | null,
    unused: null,
    nonce: Bytes,
    key: Bytes,
  ): void
  crypto_aead_chacha20poly1305_ietf_decrypt(
    output: Bytes,
    unused: null,
    ciphertext: Bytes,
    associatedData: Bytes | null,
    nonce: Bytes,
    key: Bytes,
  ): void
}

/**
 * Loads sodium-native, and says where from so that workers load the same. An `import` would stop a whole
 * bundle from starting on a platform with no binary; this throws an error that the application can catch.
 */
export function loadSodium(): { sodium: Sodium; path: string } {
  try {
    const load = nodeModule.createRequire(import.meta.url)
    const path = load.resolve('sodium-native')
    return { sodium: load(path), path }
  } catch (cause) {
    throw new CryptoError(
      'CRYPTO_UNAVAILABLE',
      'sodium-native is missing, or has no binary for this platform.',
      { cause },
    )
  }
}
