import type { RecordKey, RecordRange } from '@cable/store'

const MAX_RUN_LENGTH = 256

/** The first index of sorted `keys` whose key is not less than `key`. */
function lowerBound(keys: readonly RecordKey[], key: RecordKey): number {
  let low = 0
  let high = keys.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if ((keys[middle] ?? '') < key) low = middle + 1
    else high = middle
  }
  return low
}

/** An ordered set, kept as short sorted runs: an insert moves a few hundred keys at most, not all of them. */
export class SortedKeys {
  readonly #runs: RecordKey[][] = [[]]
  /** One between each two runs: no key before it is greater, and every key after it is. */
  readonly #fences: RecordKey[] = []

  /** Adds a key that is not in the set. */
  add(key: RecordKey): void {
    const at = lowerBound(this.#fences, key)
    const run = this.#runs[at] ?? []
    run.splice(lowerBound(run, key), 0, key)
    if (run.length <= MAX_RUN_LENGTH) return
    this.#runs.splice(at + 1, 0, run.splice(MAX_RUN_LENGTH / 2))
    this.#fences.splice(at, 0, run.at(-1) ?? '')
  }

  /** Removes a key that is in the set. */
  delete(key: RecordKey): void {
    const at = lowerBound(this.#fences, key)
    const run = this.#runs[at] ?? []
    run.splice(lowerBound(run, key), 1)
    if (run.length > 0 || this.#runs.length === 1) return
    this.#runs.splice(at, 1)
    this.#fences.splice(Math.max(at - 1, 0), 1)
  }

  /** The keys of a range, in the order that it asks for. */
  range({ from, to, limit, reverse = false }: RecordRange): RecordKey[] {
    const first = lowerBound(this.#fences, from)
    const last = lowerBound(this.#fences, to)
    const keys: RecordKey[] = []
    for (let step = 0; step <= last - first && keys.length < limit; step++) {
      const run = this.#runs[reverse ? last - step : first + step] ?? []
      const start = lowerBound(run, from)
      const end = lowerBound(run, to)
      const count = Math.min(end - start, limit - keys.length)
      for (let index = 0; index < count; index++)
        keys.push(run[reverse ? end - 1 - index : start + index] ?? '')
    }
    return keys
  }
}
