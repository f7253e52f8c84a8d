// Repeated squaring modulo p = 2^255 - 19, in floating point. Decoding a signature takes 250 squarings, which in
// BigInt are half the cost of batch verification. Only public values come here, and the caller checks the
// result with noble, so a fault could cost time but never change a verdict.

// A number is 11 limbs of 24 bits. Limbs stay within ±2^24, so a column of products stays below 2^53, where
// doubles are exact. The hot functions use no outer constants: bundlers make those `var`, which is 3 times slower.
const sharedLimbs = /* @__PURE__ */ new Float64Array(11)
const sharedColumns = /* @__PURE__ */ new Float64Array(22)

/** A number, perhaps negative, that is congruent to x^(2^times) modulo p. `x` is from 0 to p. */
export function squareRepeatedly(x: bigint, times: number): bigint {
  const limbs = sharedLimbs
  let rest = x
  for (let index = 0; index < 11; index++, rest >>= 24n) limbs[index] = Number(rest & 0xff_ffffn)
  for (let round = 0; round < times; round++) {
    square(limbs, sharedColumns)
    reduce(sharedColumns, limbs)
  }
  return limbs.reduceRight((sum, limb) => (sum << 24n) + BigInt(limb), 0n)
}

/** Long multiplication of the limbs by themselves, written out because a loop is much slower. */
function square(limbs: Float64Array, columns: Float64Array): void {
  const a0 = limbs[0] ?? 0
  const a1 = limbs[1] ?? 0
  const a2 = limbs[2] ?? 0
  const a3 = limbs[3] ?? 0
  const a4 = limbs[4] ?? 0
  const a5 = limbs[5] ?? 0
  const a6 = limbs[6] ?? 0
  const a7 = limbs[7] ?? 0
  const a8 = limbs[8] ?? 0
  const a9 = limbs[9] ?? 0
  const a10 = limbs[10] ?? 0
  columns[0] = a0 * a0
  columns[1] = 2 * a0 * a1
  columns[2] = 2 * a0 * a2 + a1 * a1
  columns[3] = 2 * (a0 * a3 + a1 * a2)
  columns[4] = 2 * (a0 * a4 + a1 * a3) + a2 * a2
  columns[5] = 2 * (a0 * a5 + a1 * a4 + a2 * a3)
  columns[6] = 2 * (a0 * a6 + a1 * a5 + a2 * a4) + a3 * a3
  columns[7] = 2 * (a0 * a7 + a1 * a6 + a2 * a5 + a3 * a4)
  columns[8] = 2 * (a0 * a8 + a1 * a7 + a2 * a6 + a3 * a5) + a4 * a4
  columns[9] = 2 * (a0 * a9 + a1 * a8 + a2 * a7 + a3 * a6 + a4 * a5)
  columns[10] = 2 * (a0 * a10 + a1 * a9 + a2 * a8 + a3 * a7 + a4 * a6) + a5 * a5
  columns[11] = 2 * (a1 * a10 + a2 * a9 + a3 * a8 + a4 * a7 + a5 * a6)
  columns[12] = 2 * (a2 * a10 + a3 * a9 + a4 * a8 + a5 * a7) + a6 * a6
  columns[13] = 2 * (a3 * a10 + a4 * a9 + a5 * a8 + a6 * a7)
  columns[14] = 2 * (a4 * a10 + a5 * a9 + a6 * a8) + a7 * a7
  columns[15] = 2 * (a5 * a10 + a6 * a9 + a7 * a8)
  columns[16] = 2 * (a6 * a10 + a7 * a9) + a8 * a8
  columns[17] = 2 * (a7 * a10 + a8 * a9)
  columns[18] = 2 * a8 * a10 + a9 * a9
  columns[19] = 2 * a9 * a10
  columns[20] = a10 * a10
}

/** Folds the upper columns onto the lower, and carries until the limbs are small again. */
function reduce(columns: Float64Array, limbs: Float64Array): void {
  const radix = 0x100_0000
  // 2^264 modulo p: what the twelfth limb is worth in the first.
  const wrap = 19 * 512
  let carry = 0
  let upperCarry = carryOf(columns[10] ?? 0)
  columns[10] = (columns[10] ?? 0) - upperCarry * radix
  for (let index = 0; index < 11; index++) {
    // An upper column is shortened first, or multiplying it would not be exact.
    const upper = (columns[11 + index] ?? 0) + upperCarry
    upperCarry = index < 10 ? carryOf(upper) : 0
    const sum = (columns[index] ?? 0) + wrap * (upper - upperCarry * radix) + carry
    carry = carryOf(sum)
    limbs[index] = sum - carry * radix
  }
  const first = (limbs[0] ?? 0) + wrap * carry
  limbs[0] = first - carryOf(first) * radix
  limbs[1] = (limbs[1] ?? 0) + carryOf(first)
}

/** The nearest whole number to value / 2^24. Doubles near 1.5 × 2^52 have no fraction, so the sum rounds. */
function carryOf(value: number): number {
  return value / 0x100_0000 + 0x18_0000_0000_0000 - 0x18_0000_0000_0000
}
