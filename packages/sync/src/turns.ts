import type { Clock } from '@cable/transport'

/** After this much work, the event loop is given a turn to bring in what other peers have sent. */
const LONGEST_RUN_MS = 8
/** A step that takes longer is waiting for something, or walking the store, and no longer keeps others waiting. */
const LONGEST_HOLD_MS = 50
/** Time used counts for half as much after this long. */
const HALF_LIFE_MS = 3000
/** A new account is charged for one long step in advance, or flooders who keep coming back would always go first. */
const NEWCOMER_MS = LONGEST_HOLD_MS
/**
 * A step can be long through no fault of its peer: a garbage collection, or a wait behind a commit. Among a hundred
 * flooders that debt would take seconds to fade, so one long step is forgiven this often.
 */
const FORGIVE_EVERY_MS = 10_000
/** How long a peer counts as flooding after it has last passed a limit. */
const FLOODING_MS = 10_000

/** Runs a step of work in its turn. One account's steps run one after another. */
export type InTurn = <T>(step: () => T | Promise<T>) => Promise<T>

/** A connection. */
interface Owner {
  readonly ended: boolean
  /** When it last asked for more than a limit allows. */
  readonly floodedAt?: number | undefined
}

interface Job {
  owner: Owner
  /** When the time that its account has used will have faded to a millisecond. The earliest goes first. */
  clearAt: number
  /** Resolves to the time that it took. */
  run(): Promise<number>
}

/**
 * Shares the processor among peers. Whoever has lately used the least time goes first, so a peer that only
 * chats waits for one step of a flood, and not for one step of each. That alone would leave a peer who fetches
 * history no more than any flooder gets, and the processor never idle, so flooders have one share between them.
 */
export class Turns {
  readonly #clock: Clock
  readonly #restPerFloodMs: number
  #floodRest = { since: 0, ms: 0 }
  #waiting: Job[] = []
  #running: { since: number } | undefined
  #busyMs = 0
  #stopTimer: (() => void) | undefined

  constructor(clock: Clock, floodPercent: number) {
    this.#clock = clock
    this.#restPerFloodMs = 100 / floodPercent - 1
  }

  /** Opens an account for one kind of work for one peer. */
  account(owner: Owner): InTurn {
    let clearAt = this.#clock.now() + HALF_LIFE_MS * Math.log2(NEWCOMER_MS)
    let forgivenAt = Number.NEGATIVE_INFINITY
    const chargeSince = (start: number): number => {
      const now = this.#clock.now()
      // Capped, as is the debt, because the clock may have been set meanwhile.
      const ms = Math.min(Math.max(0, now - start), LONGEST_HOLD_MS)
      const isForgiven = ms > LONGEST_RUN_MS && Math.abs(now - forgivenAt) >= FORGIVE_EVERY_MS
      if (isForgiven) forgivenAt = now
      const usedMs = Math.min(2 ** ((clearAt - now) / HALF_LIFE_MS), 2 * HALF_LIFE_MS) + (isForgiven ? 0 : ms)
      clearAt = now + HALF_LIFE_MS * Math.log2(usedMs)
      return ms
    }
    const steps: (() => Promise<void>)[] = []
    const run = async (): Promise<number> => {
      const start = this.#clock.now()
      await steps[0]?.()
      const ms = chargeSince(start)
      steps.shift()
      if (steps.length > 0) this.#queue({ owner, clearAt, run })
      return ms
    }
    return (step) =>
      new Promise((resolve, reject) => {
        const settle = async (): Promise<void> => {
          try {
            resolve(await step())
          } catch (error) {
            reject(error)
          }
        }
        if (steps.push(settle) === 1) this.#queue({ owner, clearAt, run })
      })
  }

  /** The steps of a connection that has ended go first: they do little, and hold its memory until they have run. */
  flush(owner: Owner): void {
    const jobs = this.#waiting.filter((job) => job.owner === owner)
    this.#waiting = this.#waiting.filter((job) => job.owner !== owner)
    for (const job of jobs) this.#queue(job)
  }

  #queue(job: Job): void {
    if (job.owner.ended) job.clearAt = Number.NEGATIVE_INFINITY
    const ahead = this.#waiting.findLastIndex((other) => other.clearAt <= job.clearAt)
    this.#waiting.splice(ahead + 1, 0, job)
    this.#next()
  }

  #next(): void {
    const job = this.#running || this.#busyMs >= LONGEST_RUN_MS ? undefined : this.#take()
    if (job) void this.#run(job)
    if (this.#waiting.length > 0 || this.#busyMs > 0) {
      this.#stopTimer ??= this.#clock.after(1, () => this.#onLoopTurned())
    } else {
      this.#stopTimer?.()
      this.#stopTimer = undefined
    }
  }

  #take(): Job | undefined {
    const now = this.#clock.now()
    const isResting = Math.abs(now - this.#floodRest.since) < this.#floodRest.ms
    const index = this.#waiting.findIndex(({ owner }) => !(isResting && isFlooding(owner, now)))
    return index === -1 ? undefined : this.#waiting.splice(index, 1)[0]
  }

  async #run(job: Job): Promise<void> {
    const running = { since: this.#clock.now() }
    this.#running = running
    const ms = await job.run()
    const now = this.#clock.now()
    if (isFlooding(job.owner, now)) this.#floodRest = { since: now, ms: ms * this.#restPerFloodMs }
    if (this.#running !== running) return
    this.#running = undefined
    this.#busyMs += ms
    this.#next()
  }

  #onLoopTurned(): void {
    const heldMs = Math.abs(this.#clock.now() - (this.#running?.since ?? 0))
    if (heldMs >= LONGEST_HOLD_MS) this.#running = undefined
    this.#stopTimer = undefined
    this.#busyMs = 0
    this.#next()
  }
}

function isFlooding({ ended, floodedAt }: Owner, now: number): boolean {
  return !ended && floodedAt !== undefined && Math.abs(now - floodedAt) < FLOODING_MS
}
