import { hsalsa, xsalsa20poly1305 } from '@noble/ciphers/salsa.js'
import { concatBytes, u8, u32 } from '@noble/ciphers/utils.js'
import { CryptoError } from './errors.ts'
import { type CryptoOptions, toExchangeKeyPair } from './identity.ts'
import { nobleCrypto } from './noble.ts'
import type { CryptoProvider, Identity } from './provider.ts'

const NONCE_BYTES = 24

/** Encrypts a local-only post (moderation 4.5.2): a nonce, then a `crypto_box` from the user to the user. */
export function sealLocal(
  plaintext: Uint8Array,
  identity: Identity,
  { crypto = nobleCrypto }: CryptoOptions = {},
): Uint8Array {
  const nonce = crypto.randomBytes(NONCE_BYTES)
  return concatBytes(nonce, xsalsa20poly1305(boxKey(identity, crypto), nonce).encrypt(plaintext))
}

/** Reverses {@link sealLocal}, or throws `CRYPTO_NOT_AUTHENTIC`. */
export function openLocal(
  sealed: Uint8Array,
  identity: Identity,
  { crypto = nobleCrypto }: CryptoOptions = {},
): Uint8Array {
  const key = boxKey(identity, crypto)
  try {
    return xsalsa20poly1305(key, sealed.subarray(0, NONCE_BYTES)).decrypt(sealed.subarray(NONCE_BYTES))
  } catch (cause) {
    const message = 'The sealed bytes are damaged, or belong to another identity.'
    throw new CryptoError('CRYPTO_NOT_AUTHENTIC', message, { cause })
  }
}

// Opening a store opens all its local-only posts: one Diffie-Hellman serves them all.
const boxKeys = new WeakMap<Identity, Uint8Array>()

/** libsodium's `crypto_box_beforenm`: HSalsa20 of the shared secret. */
function boxKey(identity: Identity, crypto: CryptoProvider): Uint8Array {
  let key = boxKeys.get(identity)
  if (!key) {
    const { secretKey, publicKey } = toExchangeKeyPair(identity, { crypto })
    const secret = Uint8Array.from(crypto.sharedSecret(secretKey, publicKey))
    const sigma = Uint8Array.from('expand 32-byte k', (letter) => letter.charCodeAt(0))
    const words = new Uint32Array(8)
    hsalsa(u32(sigma), u32(secret), new Uint32Array(4), words)
    key = u8(words)
    boxKeys.set(identity, key)
  }
  return key
}
