import type { Clock } from '@cable/transport'

/** What each stored post may cost without counting: its own index entries, and those of a few neighbours. */
const PER_POST = 8
/** How much can be saved up, and owed, in seconds of the rate. */
const MOST_SAVED_S = 10
const MOST_OWED_S = 60

/**
 * The budget for the index work that peers' posts cause beyond their own entries, counted in nodes read. One
 * small post can move a whole channel, and identities are free, so a store has one budget and not one a peer.
 */
export class Upkeep {
  readonly #clock: Clock
  readonly #perSecond: number
  #balance: number
  #refilledAt: number

  constructor(clock: Clock, perSecond: number) {
    this.#clock = clock
    this.#perSecond = perSecond
    this.#balance = MOST_SAVED_S * perSecond
    this.#refilledAt = clock.now()
  }

  /** Costly posts wait while this is not above zero. */
  balance(): number {
    const now = this.#clock.now()
    this.#add((Math.max(0, now - this.#refilledAt) * this.#perSecond) / 1000)
    this.#refilledAt = now
    return this.#balance
  }

  charge(work: number, storedPosts: number): void {
    // The time that the work itself took earns nothing.
    this.#refilledAt = this.#clock.now()
    this.#add(PER_POST * storedPosts - work)
  }

  #add(amount: number): void {
    const [least, most] = [-MOST_OWED_S * this.#perSecond, MOST_SAVED_S * this.#perSecond]
    this.#balance = Math.min(Math.max(least, this.#balance + amount), most)
  }
}
