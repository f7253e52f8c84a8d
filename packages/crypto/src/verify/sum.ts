import { mulAddUnsafe } from '@noble/curves/abstract/curve.js'
import type { EdwardsPoint } from '@noble/curves/abstract/edwards.js'
import { ed25519 } from '@noble/curves/ed25519.js'
import type { Work } from './scheduler.ts'

export interface Term {
  readonly point: EdwardsPoint
  readonly scalar: bigint
}

/** Nothing stands for the zero point, which saves adding to it. */
type Sum = EdwardsPoint | undefined

const { Point } = ed25519

/** Up to here noble's own routine is the faster, and short enough to run without a pause. */
export const FEW_TERMS = 20

/**
 * The sum of scalar × point, for public scalars below 2^bits. This is Pippenger's bucket method. Unlike
 * noble's `pippenger` it can pause, has half the buckets by using signed digits, and stops at `bits`.
 */
export function* sumOfProducts(terms: readonly Term[], bits: number): Work<EdwardsPoint> {
  if (terms.length <= FEW_TERMS) {
    const sum = mulAddUnsafe(
      Point,
      terms.map(({ point }) => point),
      terms.map(({ scalar }) => scalar),
    )
    yield bits + (terms.length * bits) / 5
    return sum
  }
  const width = bestWidth(terms.length)
  const windows = Math.ceil((bits + 2) / width)
  const rows: Row[] = []
  for (const { point, scalar } of terms) {
    rows.push({ point, negated: point.negate(), digits: signedDigits(scalar, width, windows) })
    yield 1
  }
  let total: Sum
  for (let window = windows - 1; window >= 0; window--) {
    for (let bit = 0; bit < width; bit++) total = total?.double()
    total = add(total, yield* sumOfWindow(rows, window, width))
  }
  return total ?? Point.ZERO
}

interface Row {
  readonly point: EdwardsPoint
  readonly negated: EdwardsPoint
  readonly digits: readonly number[]
}

/** The sum of digit × point: points with the same digit share a bucket, and bucket n is then counted n times. */
function* sumOfWindow(rows: readonly Row[], window: number, width: number): Work<Sum> {
  const buckets = new Array<Sum>(2 ** (width - 1) + 1).fill(undefined)
  for (const { point, negated, digits } of rows) {
    const digit = digits[window] ?? 0
    const index = Math.abs(digit)
    if (digit !== 0) buckets[index] = add(buckets[index], digit > 0 ? point : negated)
    yield 1
  }
  let running: Sum
  let sum: Sum
  for (let index = buckets.length - 1; index > 0; index--) {
    running = add(running, buckets[index])
    sum = add(sum, running)
    yield 1
  }
  return sum
}

/** The scalar in base 2^width, least significant first, with digits from -2^(width-1) to 2^(width-1). */
function signedDigits(scalar: bigint, width: number, count: number): number[] {
  const base = 2 ** width
  const shift = BigInt(width)
  const digits: number[] = []
  let carry = 0
  for (let rest = scalar; digits.length < count; rest >>= shift) {
    const digit = Number(BigInt.asUintN(width, rest)) + carry
    carry = digit > base / 2 ? 1 : 0
    digits.push(digit - carry * base)
  }
  return digits
}

/** A window costs one addition for each term and one for each bucket. */
function bestWidth(terms: number): number {
  const costPerBit = (width: number): number => (terms + 2 ** (width - 1)) / width
  let width = 2
  while (costPerBit(width + 1) < costPerBit(width)) width++
  return width
}

function add(a: Sum, b: Sum): Sum {
  return a && b ? a.add(b) : (a ?? b)
}
