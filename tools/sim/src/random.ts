/** Seeded random numbers: a counter put through an integer hash. */
export class Random {
  readonly #key: number
  #counter = 0

  constructor(seed: number) {
    this.#key = scramble(seed + 1)
  }

  uint32(): number {
    return scramble(scramble(++this.#counter) + this.#key) >>> 0
  }

  /** A whole number from `low` up to, but not including, `high`. */
  between(low: number, high: number): number {
    return low + Math.floor((this.uint32() / 2 ** 32) * (high - low))
  }

  chance(probability: number): boolean {
    return this.uint32() / 2 ** 32 < probability
  }

  pick<T>(items: readonly T[]): T | undefined {
    return items[this.between(0, items.length)]
  }

  sample<T>(items: readonly T[], count: number): T[] {
    const left = [...items]
    return Array.from({ length: count }, () => left.splice(this.between(0, left.length), 1)).flat()
  }

  bytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length)
    for (let index = 0; index < length; index++) bytes[index] = this.uint32()
    return bytes
  }
}

/** A permutation of the 32-bit numbers in which each bit of the input stirs every bit of the output. */
export function scramble(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b)
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35)
  return twice ^ (twice >>> 16)
}
