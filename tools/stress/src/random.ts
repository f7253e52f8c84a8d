import { createHash } from 'node:crypto'

/** Choices that follow from a name alone, so that a run can be repeated. */
export class Random {
  #state: number

  constructor(name: string) {
    this.#state = createHash('sha256').update(name).digest().readUInt32LE() || 1
  }

  /** From 0 up to, but not including, `bound`. */
  below(bound: number): number {
    // Marsaglia's xorshift.
    this.#state ^= this.#state << 13
    this.#state ^= this.#state >>> 17
    this.#state ^= this.#state << 5
    return Math.floor(((this.#state >>> 0) / 2 ** 32) * bound)
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)] as T
  }

  bytes(length: number): Uint8Array {
    return Uint8Array.from({ length }, () => this.below(256))
  }
}
