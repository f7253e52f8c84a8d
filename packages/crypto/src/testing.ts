/**
 * The suite that a crypto provider must pass. It needs vitest.
 *
 * @module
 */
import { chacha20poly1305 } from '@noble/ciphers/chacha.js'
import { ed25519, x25519 } from '@noble/curves/ed25519.js'
import { blake2b } from '@noble/hashes/blake2.js'
import { bytesToHex as hex, hexToBytes } from '@noble/hashes/utils.js'
import { describe, expect, it } from 'vitest'
import type { CryptoErrorCode } from './errors.ts'
import { createIdentity } from './identity.ts'
import { oddSignatures } from './odd-signatures.ts'
import type { CryptoProvider, SignedMessage } from './provider.ts'

/** Declares the vitest suite that every provider must pass. */
export function cryptoContract(name: string, provider: CryptoProvider): void {
  describe(`${name} keeps the crypto contract`, () => {
    hashContract(provider)
    signatureContract(provider)
    exchangeContract(provider)
    cipherContract(provider)
  })
}

/** Fixed bytes, at an odd offset in their buffer, as the fields of a received message are. */
function sample(length: number, salt = 0): Uint8Array {
  return Uint8Array.from({ length: length + 3 }, (_, index) => index * 7 + salt).subarray(3)
}

function expectError(code: CryptoErrorCode, action: () => unknown): void {
  expect(action).toThrow(expect.objectContaining({ name: 'CryptoError', code }))
}

function hashContract({ hash, randomBytes }: CryptoProvider): void {
  it('gives fresh random bytes of any length', () => {
    expect(randomBytes(0)).toHaveLength(0)
    expect(hex(randomBytes(32))).not.toBe(hex(randomBytes(32)))
    expect(new Set(randomBytes(70_000).subarray(65_536)).size).toBeGreaterThan(200)
  })

  it('hashes with plain BLAKE2b-256: no salt, no personalization (wire 4.1)', () => {
    expect(hex(hash(sample(0)))).toBe('0e5751c026e543b2e8ab2eb06099daa1d1e5df47778f7787faab45cdf12fe3a8')
  })

  it('hashes at both lengths, with and without a key, into arrays of their own', () => {
    const inputs = [0, 1, 127, 128, 129, 5000].map((length) => sample(length))
    const key = sample(32)
    expect(inputs.map((bytes) => hash(bytes, { length: 64 })).map(hex)).toEqual(
      inputs.map((bytes) => hex(blake2b(bytes))),
    )
    expect(inputs.map((bytes) => hash(bytes, { key })).map(hex)).toEqual(
      inputs.map((bytes) => hex(blake2b(bytes, { key, dkLen: 32 }))),
    )
    expectError('CRYPTO_BAD_ARGUMENT', () => hash(key, { key: sample(15) }))
  })
}

function signatureContract(provider: CryptoProvider): void {
  const { sign, signingKey, verify } = provider
  const signed = (index: number): SignedMessage => {
    const identity = createIdentity({ seed: sample(32, index), crypto: provider })
    const message = sample(index * 9)
    return { publicKey: identity.publicKey, signature: sign(message, identity), message }
  }
  const repeated = (count: number, distinct: number): SignedMessage[] => {
    const items = Array.from({ length: distinct }, (_, index) => signed(index))
    return Array.from({ length: Math.ceil(count / distinct) }, () => items)
      .flat()
      .slice(0, count)
  }

  it('signs with Ed25519 (wire 4.2)', () => {
    const seed = hexToBytes('9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60')
    const publicKey = signingKey(seed)
    expect(hex(publicKey)).toBe('d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a')
    expect(hex(sign(sample(200), { publicKey, seed }))).toBe(hex(ed25519.sign(sample(200), seed)))
    expectError('CRYPTO_BAD_ARGUMENT', () => signingKey(sample(64)))
  })

  it('never signs under a public key that does not belong to the seed', () => {
    const seed = sample(32)
    expect(hex(sign(seed, { seed, publicKey: sample(32, 1) }))).toBe(hex(ed25519.sign(seed, seed)))
  })

  it('verifies an empty batch', async () => {
    expect(await verify([])).toEqual([])
  })

  it('finds each forgery in a batch, and only those (wire 4.2)', async () => {
    const forged = new Set([0, 63, 64, 100, 149])
    const batch = repeated(150, 25).map((item, index) =>
      forged.has(index) ? { ...item, message: sample(1) } : item,
    )
    expect(await verify(batch)).toEqual(batch.map((_, index) => !forged.has(index)))
  })

  it('judges small-order components and non-canonical encodings alike, singly and in batches (wire 4.2)', async () => {
    const cases = oddSignatures()
    const named = (verdicts: boolean[]) => cases.map(({ name }, index) => `${name}: ${verdicts[index]}`)
    const expected = named(cases.map(({ valid }) => valid))
    const singly = await Promise.all(cases.map((item) => verify([item])))
    expect(named(singly.flat())).toEqual(expected)
    expect(named(await verify(cases))).toEqual(expected)
    const cancelling = cases.filter(({ name }) => name === 'S + 1' || name === 'S - 1')
    expect(await verify(cancelling)).toEqual([false, false])
  })

  it('lets a batch of one overtake a large batch', async () => {
    const [large, small] = [repeated(512, 2), repeated(1, 1)]
    const finished: number[] = []
    await Promise.all([large, small].map(async (batch) => finished.push((await verify(batch)).length)))
    expect(finished).toEqual([1, 512])
  })
}

function exchangeContract({ exchangeKey, sharedSecret }: CryptoProvider): void {
  it('agrees on secrets with X25519', () => {
    const [ours, theirs] = [sample(32, 1), sample(32, 2)]
    expect(hex(exchangeKey(ours))).toBe(hex(x25519.getPublicKey(ours)))
    expect(hex(sharedSecret(ours, exchangeKey(theirs)))).toBe(
      hex(x25519.getSharedSecret(theirs, exchangeKey(ours))),
    )
    expectError('CRYPTO_BAD_ARGUMENT', () => exchangeKey(sample(31)))
    expectError('CRYPTO_BAD_ARGUMENT', () => sharedSecret(ours, sample(33)))
  })

  it('refuses a public key of low order', () => {
    const orderEight = 'e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800'
    for (const key of ['00'.repeat(32), `01${'00'.repeat(31)}`, `ed${'ff'.repeat(30)}7f`, orderEight]) {
      expectError('CRYPTO_BAD_KEY', () => sharedSecret(sample(32), hexToBytes(key)))
    }
  })
}

function cipherContract({ encrypt, decrypt }: CryptoProvider): void {
  const [key, nonce, data] = [sample(32), sample(12, 1), sample(5, 2)]

  it('encrypts with ChaCha20-Poly1305, into a new array or a given one', () => {
    for (const length of [0, 1, 64, 200, 65_519]) {
      const plaintext = sample(length)
      const ciphertext = chacha20poly1305(key, nonce, data).encrypt(plaintext)
      expect(hex(encrypt(key, nonce, data, plaintext))).toBe(hex(ciphertext))
      expect(hex(decrypt(key, nonce, data, ciphertext))).toBe(hex(plaintext))
      const [sealed, opened] = [sample(length + 16, 9), sample(length, 9)]
      encrypt(key, nonce, data, plaintext, sealed)
      decrypt(key, nonce, data, sealed, opened)
      expect([hex(sealed), hex(opened)]).toEqual([hex(ciphertext), hex(plaintext)])
    }
  })

  it('refuses a ciphertext that is altered, short or out of context', () => {
    const ciphertext = encrypt(key, nonce, data, sample(10))
    const altered = ciphertext.map((byte, index) => (index === 0 ? byte ^ 1 : byte))
    expectError('CRYPTO_NOT_AUTHENTIC', () => decrypt(key, nonce, data, altered))
    expectError('CRYPTO_NOT_AUTHENTIC', () => decrypt(key, nonce, data, ciphertext.subarray(0, 15)))
    expectError('CRYPTO_NOT_AUTHENTIC', () => decrypt(key, nonce, sample(0), ciphertext))
    expectError('CRYPTO_BAD_ARGUMENT', () => decrypt(key, sample(24), data, ciphertext))
    expectError('CRYPTO_BAD_ARGUMENT', () => encrypt(key, nonce, data, sample(10), sample(27)))
  })
}
