import type { EdwardsPoint } from '@noble/curves/abstract/edwards.js'
import { ed25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberLE } from '@noble/curves/utils.js'
import { sha512 } from '@noble/hashes/sha2.js'
import { randomBytes } from '@noble/hashes/utils.js'
import type { SignedMessage } from '../provider.ts'
import { decodeAuthor, decodePoint } from './points.ts'
import { schedule, type Work } from './scheduler.ts'
import { FEW_TERMS, sumOfProducts, type Term } from './sum.ts'

// A signature (R, S) by A is valid when 8 (R + kA - SB) = 0 (RFC 8032 5.1.7). A batch weighs each left side by
// a secret random z and adds them up. If any is not zero, then neither is the sum, but for a chance of 2^-128
// ("High-speed high-security signatures", section 5). With the factor 8, one and many always agree.

/** One signature's equation, already weighed by z. */
interface Equation {
  /** Its place in the batch. */
  readonly index: number
  readonly R: EdwardsPoint
  readonly A: EdwardsPoint
  readonly z: bigint
  readonly zk: bigint
  readonly zS: bigint
}

const { BASE, Fn } = ed25519.Point
const WEIGHT_BYTES = 16
const WEIGHTS_AT_ONCE = 256

export function verifyBatch(batch: readonly SignedMessage[]): Promise<boolean[]> {
  return schedule(verdicts([...batch]), batch.length)
}

/** The signature's S, if the lengths are right and S < L. */
export function readS({ publicKey, signature }: SignedMessage): bigint | undefined {
  if (publicKey.length !== 32 || signature.length !== 64) return undefined
  const S = bytesToNumberLE(signature.subarray(32))
  return S < Fn.ORDER ? S : undefined
}

function* verdicts(batch: readonly SignedMessage[]): Work<boolean[]> {
  const weights = randomWeights()
  const equations: Equation[] = []
  for (const [index, signed] of batch.entries()) {
    const equation = toEquation(signed, index, weights.next().value)
    if (equation) equations.push(equation)
    // Decoding R, then hashing.
    yield 10 + Math.ceil(signed.message.length / 256)
  }
  const valid = batch.map(() => false)
  if (equations.length > 0) yield* markValid(equations, yield* residue(equations), valid)
  return valid
}

/** These never come from a provider's `randomBytes`: whoever could predict them could forge a batch. */
function* randomWeights(): Generator<bigint, never> {
  for (;;) {
    const bytes = randomBytes(WEIGHT_BYTES * WEIGHTS_AT_ONCE)
    for (let start = 0; start < bytes.length; start += WEIGHT_BYTES) {
      // A weight of zero would let anything pass.
      yield bytesToNumberLE(bytes.subarray(start, start + WEIGHT_BYTES)) || 1n
    }
  }
}

function toEquation(signed: SignedMessage, index: number, z: bigint): Equation | undefined {
  const S = readS(signed)
  if (S === undefined) return undefined
  const encodedR = signed.signature.subarray(0, 32)
  const A = decodeAuthor(signed.publicKey)
  const R = A && decodePoint(encodedR)
  if (!A || !R) return undefined
  const k = bytesToNumberLE(
    sha512.create().update(encodedR).update(signed.publicKey).update(signed.message).digest(),
  )
  return { index, R, A, z, zk: z * k, zS: z * S }
}

/** The sum of the left sides. An author's terms are merged, so most signatures cost only a short z × R. */
function* residue(equations: readonly Equation[]): Work<EdwardsPoint> {
  const merged = new Map<EdwardsPoint, bigint>()
  for (const { A, zk, zS } of equations) {
    merged.set(A, (merged.get(A) ?? 0n) + zk)
    merged.set(BASE, (merged.get(BASE) ?? 0n) - zS)
  }
  const long: Term[] = Array.from(merged, ([point, scalar]) => ({ point, scalar: Fn.create(scalar) }))
  const short: Term[] = equations.map(({ R, z }) => ({ point: R, scalar: z }))
  if (long.length + short.length <= FEW_TERMS) {
    return (yield* sumOfProducts([...long, ...short], Fn.BITS)).clearCofactor()
  }
  const sum = yield* sumOfProducts(long, Fn.BITS)
  return sum.add(yield* sumOfProducts(short, 8 * WEIGHT_BYTES)).clearCofactor()
}

/** Halves a failed batch down to its culprits. The second half's sum is the whole less the first half's. */
function* markValid(equations: readonly Equation[], sum: EdwardsPoint, valid: boolean[]): Work<void> {
  if (sum.is0()) {
    for (const { index } of equations) valid[index] = true
  } else if (equations.length > 1) {
    const first = equations.slice(0, equations.length >> 1)
    const firstSum = yield* residue(first)
    yield* markValid(first, firstSum, valid)
    yield* markValid(equations.slice(first.length), sum.subtract(firstSum), valid)
  }
}
