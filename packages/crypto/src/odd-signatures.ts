import type { EdwardsPoint } from '@noble/curves/abstract/edwards.js'
import { ED25519_TORSION_SUBGROUP, ed25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberLE, concatBytes, numberToBytesLE } from '@noble/curves/utils.js'
import { sha512 } from '@noble/hashes/sha2.js'
import type { SignedMessage } from './provider.ts'

/** A signature on which Ed25519 libraries are known to differ, and Cable's verdict. */
export interface OddSignature extends SignedMessage {
  name: string
  valid: boolean
}

const { BASE, Fp, Fn } = ed25519.Point
const SIGN_BIT = 1n << 255n
const encode = (value: bigint): Uint8Array => numberToBytesLE(value, 32)

/** Solves S = r + ka for the given encodings, so that only what is odd about them can make it invalid. */
function craft(
  name: string,
  valid: boolean,
  key: [bigint, Uint8Array],
  nonce: [bigint, Uint8Array],
): OddSignature {
  const [a, publicKey] = key
  const [r, R] = nonce
  const message = new TextEncoder().encode(name)
  const k = bytesToNumberLE(sha512(concatBytes(R, publicKey, message)))
  return { name, valid, publicKey, message, signature: concatBytes(R, encode(Fn.create(r + k * a))) }
}

/** The cases of "Taming the many EdDSAs" (Chalkias, Garillot and Nikolaenko), for every small-order point. */
export function oddSignatures(): OddSignature[] {
  const multiple = (scalar: bigint, torsion: EdwardsPoint = ed25519.Point.ZERO): [bigint, Uint8Array] => [
    scalar,
    BASE.multiplyUnsafe(scalar).add(torsion).toBytes(),
  ]
  const [a, r] = [3n ** 150n, 5n ** 100n]
  const [key, nonce] = [multiple(a), multiple(r)]

  const smallOrder = ED25519_TORSION_SUBGROUP.flatMap((hex, index) => {
    const torsion = ed25519.Point.fromHex(hex)
    return [
      craft(`key with small-order component ${index}`, true, multiple(a, torsion), nonce),
      craft(`R with small-order component ${index}`, true, key, multiple(r, torsion)),
      craft(`both with small-order component ${index}`, true, multiple(a, torsion), multiple(r, torsion)),
      craft(`small-order R ${index}`, true, key, multiple(0n, torsion)),
      craft(`small-order key ${index}`, false, multiple(0n, torsion), nonce),
    ]
  })

  // Every second spelling of a small-order point: y + p, or a sign on x = 0.
  const p = Fp.ORDER
  const spellings = [p, p + 1n, p + SIGN_BIT, p + 1n + SIGN_BIT, 1n + SIGN_BIT, p - 1n + SIGN_BIT]
  const nonCanonical = spellings.flatMap((spelling, index) => [
    craft(`non-canonical R ${index}`, false, key, [0n, encode(spelling)]),
    craft(`non-canonical key ${index}`, false, [0n, encode(spelling)], nonce),
  ])

  const plain = craft('plain', true, key, nonce)
  const S = bytesToNumberLE(plain.signature.subarray(32))
  const spoil = (name: string, change: Partial<SignedMessage>) => ({
    ...plain,
    ...change,
    name,
    valid: false,
  })
  const withS = (value: bigint) => ({ signature: concatBytes(nonce[1], encode(value)) })
  return [
    plain,
    ...smallOrder,
    ...nonCanonical,
    craft('R off the curve', false, key, [0n, encode(2n)]),
    craft('key off the curve', false, [0n, encode(2n)], nonce),
    spoil('S + L', withS(S + Fn.ORDER)),
    spoil('S + 8L', withS(S + 8n * Fn.ORDER)),
    // These two errors cancel in a batch that has no random weights.
    spoil('S + 1', withS(S + 1n)),
    spoil('S - 1', withS(S - 1n)),
    spoil('short signature', { signature: plain.signature.subarray(0, 63) }),
    spoil('long signature', { signature: concatBytes(plain.signature, Uint8Array.of(0)) }),
    spoil('short key', { publicKey: plain.publicKey.subarray(0, 31) }),
    spoil('long key', { publicKey: concatBytes(plain.publicKey, Uint8Array.of(0)) }),
  ]
}
