import { readFileSync } from 'node:fs'
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import {
  CryptoError,
  createIdentity,
  nobleCrypto,
  openLocal,
  sealLocal,
  toExchangeKey,
  toExchangeKeyPair,
  toSigningKeys,
} from '../src/index.ts'

const outside = process.env.CABLE_OUTSIDE_VECTORS
const key = fc.uint8Array({ minLength: 32, maxLength: 32 })
const failure = (code) => expect.objectContaining({ name: 'CryptoError', code })

it('makes a new identity each time, and restores one from a copy of its seed', () => {
  const identity = createIdentity()
  expect(createIdentity()).not.toEqual(identity)
  const seed = identity.seed.slice()
  const restored = createIdentity({ seed })
  seed.fill(0)
  expect(restored).toEqual(identity)
  expect(() => createIdentity({ seed: new Uint8Array(64) })).toThrow('The seed has 64 bytes, not 32.')
})

it('converts an identity to X25519 and back to two candidates (handshake 3.1)', () => {
  fc.assert(
    fc.property(key, (seed) => {
      const identity = createIdentity({ seed })
      const { publicKey } = toExchangeKeyPair(identity)
      const candidates = toSigningKeys(publicKey)
      expect(candidates).toContainEqual(identity.publicKey)
      expect(candidates.map(toExchangeKey)).toEqual([publicKey, publicKey])
      const respelled = publicKey.map((byte, index) => (index === 31 ? byte | 0x80 : byte))
      expect(toSigningKeys(respelled)).toEqual(candidates)
    }),
    { seed: 1, numRuns: 20 },
  )
})

it('converts each identity once', () => {
  const crypto = { ...nobleCrypto, exchangeKey: vi.fn(nobleCrypto.exchangeKey) }
  const identity = createIdentity()
  expect(toExchangeKeyPair(identity, { crypto })).toBe(toExchangeKeyPair(identity, { crypto }))
  expect(crypto.exchangeKey).toHaveBeenCalledOnce()
})

it('gives a value or the typed error for any bytes that claim to be a key', () => {
  const edges = ['00'.repeat(32), `01${'00'.repeat(31)}`, `ec${'ff'.repeat(30)}7f`, 'ff'.repeat(32)]
  fc.assert(
    fc.property(key, (bytes) => {
      expect([0, 2]).toContain(toSigningKeys(bytes).length)
      try {
        toExchangeKey(bytes)
      } catch (error) {
        expect(error).toBeInstanceOf(CryptoError)
      }
    }),
    { seed: 1, examples: edges.map((hex) => [hexToBytes(hex)]) },
  )
  expect(toSigningKeys(new Uint8Array(32))).toEqual([])
  expect(() => toExchangeKey(hexToBytes(edges[1]))).toThrow(failure('CRYPTO_BAD_KEY'))
})

it('seals a local-only post that only its owner opens (moderation 4.5.2)', () => {
  const identity = createIdentity()
  const post = Uint8Array.of(1, 2, 3)
  const sealed = sealLocal(post, identity)
  expect(openLocal(sealed, identity)).toEqual(post)
  expect(sealLocal(post, identity)).not.toEqual(sealed)
  expect(() => openLocal(sealed, createIdentity())).toThrow(failure('CRYPTO_NOT_AUTHENTIC'))
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 80, size: 'max' }), (bytes) => {
      expect(() => openLocal(bytes, identity)).toThrow(failure('CRYPTO_NOT_AUTHENTIC'))
    }),
    { seed: 1 },
  )
})

it.skipIf(!outside)("matches the outside vector of libsodium's crypto_box (moderation 4.5.2)", () => {
  const vector = JSON.parse(readFileSync(`${outside}/local-only-post.json`, 'utf8'))
  const identity = createIdentity({ seed: hexToBytes(vector.ed25519Seed) })
  const post = hexToBytes(vector.post)
  const crypto = { ...nobleCrypto, randomBytes: () => hexToBytes(vector.nonce) }
  expect(bytesToHex(sealLocal(post, identity, { crypto }))).toBe(vector.nonce + vector.box)
  expect(openLocal(hexToBytes(vector.nonce + vector.box), identity)).toEqual(post)
  expect(bytesToHex(nobleCrypto.hash(post))).toBe(vector.hash)
})
