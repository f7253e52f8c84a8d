/** The time and timers. Passed in, so that simulations repeat. */
export interface Clock {
  /** Milliseconds since the Unix epoch. */
  now(): number
  /** Calls back once, after `ms`. Returns the function that cancels. */
  after(ms: number, callback: () => void): () => void
}

/** Beyond this, `setTimeout` overflows and fires at once. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1

/** The real clock. */
export const systemClock: Clock = {
  now: () => Date.now(),
  after(ms, callback) {
    let timer: ReturnType<typeof setTimeout>
    const wait = (leftMs: number): void => {
      timer =
        leftMs > LONGEST_TIMEOUT_MS
          ? setTimeout(() => wait(leftMs - LONGEST_TIMEOUT_MS), LONGEST_TIMEOUT_MS)
          : setTimeout(callback, Math.max(0, leftMs))
    }
    wait(ms)
    return () => clearTimeout(timer)
  },
}
