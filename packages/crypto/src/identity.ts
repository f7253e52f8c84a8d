import { ed25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberLE } from '@noble/curves/utils.js'
import { CryptoError, checkLength } from './errors.ts'
import { nobleCrypto } from './noble.ts'
import type { CryptoProvider, Identity, KeyPair } from './provider.ts'

/** The choice of a provider. */
export interface CryptoOptions {
  /** By default, {@link nobleCrypto}. */
  crypto?: CryptoProvider
}

/** How to make an identity. */
export interface IdentityOptions extends CryptoOptions {
  /** The 32-byte seed of an identity to restore. By default, a new random one. */
  seed?: Uint8Array
}

/** Makes a new identity, or restores one from its seed. Use each in one cabal only (handshake 3.1). */
export function createIdentity(options: IdentityOptions = {}): Identity {
  const { crypto = nobleCrypto } = options
  const seed = Uint8Array.from(options.seed ?? crypto.randomBytes(32))
  return { publicKey: crypto.signingKey(seed), seed }
}

// Every handshake needs the pair, and deriving it costs as much as a Diffie-Hellman.
const exchangeKeyPairs = new WeakMap<Identity, KeyPair>()

/** The identity in X25519 form, as libsodium converts it. Each identity object is converted once. */
export function toExchangeKeyPair(identity: Identity, { crypto = nobleCrypto }: CryptoOptions = {}): KeyPair {
  let pair = exchangeKeyPairs.get(identity)
  if (!pair) {
    checkLength(identity.seed, 32, 'seed')
    const secretKey = ed25519.utils.toMontgomerySecret(identity.seed)
    pair = { publicKey: crypto.exchangeKey(secretKey), secretKey }
    exchangeKeyPairs.set(identity, pair)
  }
  return pair
}

/** The X25519 form of an Ed25519 public key. Throws `CRYPTO_BAD_KEY` if the bytes are no such key. */
export function toExchangeKey(publicKey: Uint8Array): Uint8Array {
  checkLength(publicKey, 32, 'public key')
  if (!isSigningKey(publicKey)) {
    throw new CryptoError('CRYPTO_BAD_KEY', 'The bytes are not an Ed25519 public key.')
  }
  return ed25519.utils.toMontgomery(publicKey)
}

/**
 * The two Ed25519 keys whose X25519 form is the given key, or none. A handshake reveals only the X25519
 * key, which has lost the sign bit, so the peer may be either.
 */
export function toSigningKeys(exchangeKey: Uint8Array): Uint8Array[] {
  checkLength(exchangeKey, 32, 'public key')
  const { Fp } = ed25519.Point
  // Read the key as X25519 does (RFC 7748 section 5), or a peer could hide behind a second spelling of it.
  const u = Fp.create(BigInt.asUintN(255, bytesToNumberLE(exchangeKey)))
  const denominator = Fp.add(u, 1n)
  if (denominator === 0n) return []
  const y = Fp.div(Fp.sub(u, 1n), denominator)
  const even = Fp.toBytes(y)
  const odd = even.map((byte, index) => (index === 31 ? byte | 0x80 : byte))
  return isSigningKey(even) ? [even, odd] : []
}

function isSigningKey(publicKey: Uint8Array): boolean {
  try {
    return !ed25519.Point.fromBytes(publicKey).isSmallOrder()
  } catch {
    return false
  }
}
