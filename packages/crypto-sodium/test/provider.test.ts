import { createIdentity, nobleCrypto, toExchangeKey, toExchangeKeyPair } from '@cable/crypto'
import { cryptoContract } from '@cable/crypto/testing'
import { webCrypto } from '@cable/crypto/web'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { sodiumCrypto } from '../src/index.ts'
import { loadSodium } from '../src/sodium.ts'

const crypto = sodiumCrypto({ threads: 2 })
const threadless = sodiumCrypto({ threads: 0 })

cryptoContract('sodiumCrypto', crypto)
cryptoContract('sodiumCrypto without threads', threadless)

it('all providers accept the untouched signatures of a batch, and none with a flipped bit (wire 4.2)', async () => {
  const providers = [nobleCrypto, await webCrypto(), crypto, threadless]
  const identities = [1, 2, 3].map((byte) => createIdentity({ seed: new Uint8Array(32).fill(byte) }))
  const item = fc.record({
    identity: fc.constantFrom(...identities),
    message: fc.uint8Array({ minLength: 1 }),
    flip: fc.option(fc.tuple(fc.constantFrom('publicKey', 'signature', 'message'), fc.nat(511)), { freq: 2 }),
  })
  await fc.assert(
    fc.asyncProperty(fc.array(item, { maxLength: 30, size: 'max' }), async (items) => {
      const batch = items.map(({ identity, message, flip }) => {
        const signed = { publicKey: identity.publicKey, signature: crypto.sign(message, identity), message }
        if (!flip) return signed
        const [field, bit] = flip
        const bytes = signed[field].slice()
        bytes[(bit >> 3) % bytes.length] ^= 1 << (bit & 7)
        return { ...signed, [field]: bytes }
      })
      for (const { name, verify } of providers) {
        expect(await verify(batch), name).toEqual(items.map(({ flip }) => !flip))
      }
    }),
    { seed: 1, numRuns: 8 },
  )
})

it('identities convert to X25519 as libsodium converts them (handshake 3.1)', () => {
  const { sodium } = loadSodium()
  const identity = createIdentity()
  const expected = { publicKey: new Uint8Array(32), secretKey: new Uint8Array(32) }
  sodium.crypto_sign_ed25519_pk_to_curve25519(expected.publicKey, identity.publicKey)
  sodium.crypto_sign_ed25519_sk_to_curve25519(
    expected.secretKey,
    Buffer.concat([identity.seed, identity.publicKey]),
  )
  expect(toExchangeKeyPair(identity, { crypto })).toEqual(expected)
  expect(toExchangeKey(identity.publicKey)).toEqual(expected.publicKey)
})

it('refuses a thread count that is not a whole number', () => {
  for (const threads of [-1, 1.5, Number.NaN])
    expect(() => sodiumCrypto({ threads })).toThrow('threads must be')
})
