import { bytesIn, chunkCount, chunkLength } from '../link.ts'
import type { Run } from '../messages.ts'

/** After this long, a chunk that one peer owes may be asked of another. */
const OVERDUE_MS = 2000

/** What one peer offers of one file. */
export interface Offer {
  /** The chunks that it holds. */
  runs: readonly Run[]
  /** None below this is left to ask for. A chunk that fails is reconsidered with the next list of runs. */
  next: number
  /** Those that it has been asked for. */
  readonly owed: Set<number>
}

/** Which chunks of a download are here, and which to ask for next. */
export class Plan {
  bytes = 0
  missing: number
  readonly #size: number
  readonly #isHere: Uint8Array
  readonly #askedAt = new Map<number, number>()

  constructor(size: number) {
    this.#size = size
    this.missing = chunkCount(size)
    this.#isHere = new Uint8Array(this.missing)
  }

  /** Starts again from what the storage holds. */
  reset(held: readonly number[]): void {
    this.#isHere.fill(0)
    for (const index of held) this.#isHere[index] = 1
    this.missing = this.#isHere.length - held.length
    this.bytes = bytesIn(this.#size, held)
  }

  /** The next chunk to ask of a peer: one that nobody owes, or else one that another is late with. */
  take(offer: Offer, now: number): number | undefined {
    const index = this.#unasked(offer) ?? this.#overdue(offer, now)
    if (index !== undefined) {
      this.#askedAt.set(index, now)
      offer.owed.add(index)
    }
    return index
  }

  /** A request has ended. Returns whether it brought a chunk that was missing. */
  settle(offer: Offer, index: number, arrived: boolean): boolean {
    offer.owed.delete(index)
    this.#askedAt.delete(index)
    if (!arrived || this.#isHere[index]) return false
    this.#isHere[index] = 1
    this.missing--
    this.bytes += chunkLength(this.#size, index)
    return true
  }

  #unasked(offer: Offer): number | undefined {
    for (const { start, end } of offer.runs) {
      for (offer.next = Math.max(offer.next, start); offer.next < end; offer.next++) {
        const index = offer.next
        if (!this.#isHere[index] && !this.#askedAt.has(index) && !offer.owed.has(index)) return index
      }
    }
    return undefined
  }

  #overdue({ runs, owed }: Offer, now: number): number | undefined {
    for (const [index, askedAt] of this.#askedAt) {
      if (now - askedAt < OVERDUE_MS || owed.has(index) || this.#isHere[index]) continue
      if (runs.some(({ start, end }) => start <= index && index < end)) return index
    }
    return undefined
  }
}
