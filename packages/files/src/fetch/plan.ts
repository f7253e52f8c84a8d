import { bytesIn, chunkCount, chunkLength } from '../link.ts'
import type { Run } from '../messages.ts'
import { Roster } from '../roster.ts'

/** After this long, a chunk that one peer owes may be asked of another. */
const OVERDUE_MS = 2000

/** What one peer offers of one file. */
export interface Offer {
  /** The chunks that it holds. */
  runs: readonly Run[]
  /** None below this is left to ask for. A chunk that fails is reconsidered with the next list of runs. */
  next: number
  /** How many it has been asked for, and has not answered. */
  owed: number
}

/** One chunk that has been asked for. */
export interface Order {
  readonly index: number
  askedAt: number
  /** Those who owe it. */
  readonly offers: Offer[]
}

/** Which chunks of a download are here, and which to ask for next. */
export class Plan {
  bytes = 0
  missing: number
  readonly #size: number
  readonly #isHere: Uint8Array
  readonly #isOrdered: Uint8Array
  readonly #orders = new Roster<Order>()

  constructor(size: number) {
    this.#size = size
    this.missing = chunkCount(size)
    this.#isHere = new Uint8Array(this.missing)
    this.#isOrdered = new Uint8Array(this.missing)
  }

  /** Starts again from what the storage holds. */
  reset(held: readonly number[]): void {
    this.#isHere.fill(0)
    for (const index of held) this.#isHere[index] = 1
    this.missing = this.#isHere.length - held.length
    this.bytes = bytesIn(this.#size, held)
  }

  /** The next chunk to ask of a peer: one that nobody owes, or else one that another is late with. */
  take(offer: Offer, now: number): Order | undefined {
    const order = this.#unordered(offer) ?? this.#overdue(offer, now)
    if (order === undefined) return undefined
    order.askedAt = now
    order.offers.push(offer)
    offer.owed++
    return order
  }

  /** A request has ended. Returns whether it brought a chunk that was missing. */
  settle(offer: Offer, order: Order, arrived: boolean): boolean {
    const { index, offers } = order
    offer.owed--
    offers.splice(offers.indexOf(offer), 1)
    if (offers.length === 0) {
      this.#orders.delete(order)
      this.#isOrdered[index] = 0
    }
    if (!arrived || this.#isHere[index]) return false
    this.#isHere[index] = 1
    this.missing--
    this.bytes += chunkLength(this.#size, index)
    return true
  }

  #unordered(offer: Offer): Order | undefined {
    for (const { start, end } of offer.runs) {
      for (offer.next = Math.max(offer.next, start); offer.next < end; offer.next++) {
        if (this.#isHere[offer.next] || this.#isOrdered[offer.next]) continue
        const order = { index: offer.next++, askedAt: 0, offers: [] }
        this.#isOrdered[order.index] = 1
        this.#orders.add(order)
        return order
      }
    }
    return undefined
  }

  #overdue(offer: Offer, now: number): Order | undefined {
    return this.#orders.members.find(
      ({ index, askedAt, offers }) =>
        now - askedAt >= OVERDUE_MS &&
        !this.#isHere[index] &&
        !offers.includes(offer) &&
        offer.runs.some(({ start, end }) => start <= index && index < end),
    )
  }
}
