import type { Clock } from '@cable/transport'

/** After this much work, the event loop is given a turn to bring in what other peers have sent. */
const LONGEST_RUN_MS = 20
/** A step that takes longer is waiting for something, or walking the store, and no longer keeps others waiting. */
const LONGEST_HOLD_MS = 50

/** Runs a step of work in its turn. Await each before asking for the next. */
export type InTurn = <T>(step: () => T | Promise<T>) => Promise<T>

interface Job {
  /** Its place in the queue, on a scale of time used. */
  place: number
  /** Its account was not ahead of the others, so it goes before all that were. */
  isQuiet: boolean
  /** Resolves to the time that it took. */
  run(): Promise<number>
}

/**
 * Shares the processor among peers by start-time fair queuing. Whoever has lately used the least time goes
 * first, so a peer that only chats waits for one step of a flood, however many peers are flooding.
 */
export class Turns {
  readonly #clock: Clock
  readonly #waiting: Job[] = []
  #running: Job | undefined
  #runningSince = 0
  #place = 0
  #busyMs = 0
  #stopTimer: (() => void) | undefined

  constructor(clock: Clock) {
    this.#clock = clock
  }

  /** Opens an account for one peer's reading, or for its answers. */
  account(): InTurn {
    let paidAt = 0
    return (step) =>
      new Promise((resolve, reject) => {
        const place = Math.max(paidAt, this.#place)
        const run = async (): Promise<number> => {
          const start = this.#clock.now()
          try {
            resolve(await step())
          } catch (error) {
            reject(error)
          }
          const ms = Math.max(0, this.#clock.now() - start)
          paidAt = place + ms
          return ms
        }
        const isQuiet = paidAt <= this.#place
        const ahead = this.#waiting.findLastIndex(
          (other) => other.isQuiet || (!isQuiet && other.place <= place),
        )
        this.#waiting.splice(ahead + 1, 0, { place, isQuiet, run })
        this.#next()
      })
  }

  #next(): void {
    const job = this.#running || this.#busyMs >= LONGEST_RUN_MS ? undefined : this.#waiting.shift()
    if (job) void this.#run(job)
    if (this.#waiting.length > 0 || this.#busyMs > 0) {
      this.#stopTimer ??= this.#clock.after(1, () => this.#onLoopTurned())
    } else {
      this.#stopTimer?.()
      this.#stopTimer = undefined
    }
  }

  async #run(job: Job): Promise<void> {
    this.#running = job
    this.#runningSince = this.#clock.now()
    this.#place = job.place
    const ms = await job.run()
    if (this.#running !== job) return
    this.#running = undefined
    this.#busyMs += ms
    this.#next()
  }

  #onLoopTurned(): void {
    this.#stopTimer = undefined
    if (Math.abs(this.#clock.now() - this.#runningSince) >= LONGEST_HOLD_MS) this.#running = undefined
    this.#busyMs = 0
    this.#next()
  }
}
