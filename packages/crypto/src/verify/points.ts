import type { EdwardsPoint } from '@noble/curves/abstract/edwards.js'
import { ed25519 } from '@noble/curves/ed25519.js'
import { bytesToHex, bytesToNumberLE } from '@noble/curves/utils.js'
import { Cache } from './cache.ts'
import { squareRepeatedly } from './squaring.ts'

const { Point } = ed25519
const { Fp } = Point
const { d } = Point.CURVE()
const SQRT_MINUS_ONE = 0x2b8324804fc1df0b2b4d00993dfbd7a72f431806ad2fe478c4ee1b274a0ea0b0n

const authors = /* @__PURE__ */ new Cache<EdwardsPoint | undefined>(4096)

/** The point of a 32-byte public key, unless it is malformed or has small order. */
export function decodeAuthor(publicKey: Uint8Array): EdwardsPoint | undefined {
  return authors.get(bytesToHex(publicKey), () => {
    const point = decodePoint(publicKey)
    return point?.isSmallOrder() ? undefined : point
  })
}

/** Whether 32 bytes are the only way to write their point, if they are a point at all (RFC 8032 5.1.3). */
export function isCanonical(bytes: Uint8Array): boolean {
  const { y, xIsOdd } = split(bytes)
  // Where y is ±1, x is 0, which is not odd.
  return y < Fp.ORDER && !(xIsOdd && (y === 1n || y === Fp.ORDER - 1n))
}

/** The same result as noble's strict `Point.fromBytes` (RFC 8032 5.1.3), in less than half the time. */
export function decodePoint(bytes: Uint8Array): EdwardsPoint | undefined {
  const { y, xIsOdd } = split(bytes)
  const x = y < Fp.ORDER ? solveForX(y) : undefined
  if (x) return Point.fromAffine({ x: ((x & 1n) === 1n) === xIsOdd ? x : Fp.neg(x), y })
  // Every unusual case, and so every refusal, is noble's to decide.
  try {
    return Point.fromBytes(bytes, false)
  } catch {
    return undefined
  }
}

function split(bytes: Uint8Array): { y: bigint; xIsOdd: boolean } {
  const whole = bytesToNumberLE(bytes)
  return { y: BigInt.asUintN(255, whole), xIsOdd: whole >> 255n === 1n }
}

/** An x that has been checked against the curve's equation, v x² = u. */
export function solveForX(y: bigint): bigint | undefined {
  const ySquared = Fp.sqr(y)
  const u = Fp.sub(ySquared, 1n)
  const v = Fp.add(d * ySquared, 1n)
  const candidate = Fp.mul(u, rootPower(Fp.mul(u, v)))
  return [candidate, Fp.mul(candidate, SQRT_MINUS_ONE)].find((x) => Fp.mul(v, x * x) === u)
}

/** x^((p - 5) / 8), which is x^(2^252 - 3). Each `onesN` is x to the power of N binary ones. */
function rootPower(x: bigint): bigint {
  const append = (high: bigint, bits: number, low: bigint): bigint =>
    Fp.mul(squareRepeatedly(high, bits), low)
  const ones2 = Fp.mul(x * x, x)
  const ones4 = append(ones2, 2, ones2)
  const ones5 = Fp.mul(ones4 * ones4, x)
  const ones10 = append(ones5, 5, ones5)
  const ones20 = append(ones10, 10, ones10)
  const ones40 = append(ones20, 20, ones20)
  const ones50 = append(ones40, 10, ones10)
  const ones100 = append(ones50, 50, ones50)
  const ones200 = append(ones100, 100, ones100)
  const ones250 = append(ones200, 50, ones50)
  return append(ones250, 2, x)
}
