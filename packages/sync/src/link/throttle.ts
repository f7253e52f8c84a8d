import type { Clock } from '@cable/transport'
import { deferred } from '../waiting.ts'

/** A token bucket for one caller at a time. */
export class Throttle {
  readonly #clock: Clock
  readonly #perSecond: number
  readonly #burst: number
  #tokens: number
  #refilledAt: number
  #endWait: (() => void) | undefined

  constructor(clock: Clock, perSecond: number, burst = perSecond) {
    this.#clock = clock
    this.#perSecond = perSecond
    this.#burst = burst
    this.#tokens = burst
    this.#refilledAt = clock.now()
  }

  /** Gives a promise to wait for if the rate is exceeded, and else nothing. */
  take(tokens = 1): Promise<void> | undefined {
    const now = this.#clock.now()
    const earned = (Math.max(0, now - this.#refilledAt) * this.#perSecond) / 1000
    this.#tokens = Math.min(this.#burst, this.#tokens + earned) - tokens
    this.#refilledAt = now
    if (this.#tokens >= 0) return undefined
    const { promise, resolve } = deferred<void>()
    const cancel = this.#clock.after(Math.ceil((-this.#tokens * 1000) / this.#perSecond), resolve)
    this.#endWait = () => {
      cancel()
      resolve()
    }
    return promise
  }

  /** Ends the wait under way. */
  release(): void {
    this.#endWait?.()
  }
}
