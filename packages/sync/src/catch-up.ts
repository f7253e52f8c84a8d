import type { Link } from './context.ts'
import { Condition, deferred } from './waiting.ts'

/** Rounds that follow each other closely wait longer and longer, up to this. */
const LONGEST_PAUSE_MS = 2000

export interface CatchUpSteps {
  /** Goes over all that the peer has. */
  round(): Promise<void>
  /** Resolves when the peer has all that it wants of what we hold now. */
  peerCaughtUp(): Promise<void>
  onState(): void
}

/** Drives rounds of pulling from one peer, and knows when each side has caught up with the other. */
export class CatchUp {
  readonly #link: Link
  readonly #steps: CatchUpSteps
  readonly #idle = new Condition(() => this.#work === 0 || this.#link.wire.ended)
  #work = 0
  #backlogs = 0
  #isPulling = false
  #isRoundDue = false
  #isConfirming = false
  #isConfirmationDue = false
  #lastRoundAt = Number.NEGATIVE_INFINITY
  #pauseMs = 0
  #stopPause: (() => void) | undefined

  constructor(link: Link, steps: CatchUpSteps) {
    this.#link = link
    this.#steps = steps
  }

  get state(): 'receiving' | 'sending' | 'synced' {
    return this.#isPulling || this.#backlogs > 0 ? 'receiving' : this.#isConfirming ? 'sending' : 'synced'
  }

  /** Resolves when nothing that the peer has told us of is left to fetch. */
  idle(): Promise<void> {
    return this.#idle.wait()
  }

  /** Resolves when both sides have dealt with all that they had been told of when it was called. */
  async settled(): Promise<void> {
    await this.#steps.peerCaughtUp()
    await this.idle()
  }

  track(work: Promise<void>): void {
    this.#work++
    work.catch(this.#link.fail).finally(() => {
      this.#work--
      this.#idle.check()
    })
  }

  /** The same for work during which we are plainly not caught up. */
  trackBacklog(work: Promise<void>): void {
    this.#backlogs++
    this.track(
      work.then(() => {
        this.#backlogs--
        this.#steps.onState()
      }),
    )
    this.#steps.onState()
  }

  /** Starts a round, or another after the one under way. */
  pull(): void {
    this.#isRoundDue = true
    if (this.#isPulling) return
    this.#isPulling = true
    this.track(this.#pull())
    this.#steps.onState()
  }

  /** The peer has been given enough to do that we no longer take it for caught up. */
  confirm(): void {
    this.#isConfirmationDue = true
    if (this.#isConfirming) return
    this.#isConfirming = true
    this.#confirm().catch(this.#link.fail)
    this.#steps.onState()
  }

  close(): void {
    this.#stopPause?.()
    this.#idle.check()
  }

  async #pull(): Promise<void> {
    while (this.#isRoundDue) {
      await this.#pause()
      this.#isRoundDue = false
      await this.#steps.round()
      this.#lastRoundAt = this.#link.clock.now()
    }
    this.confirm()
    this.#isPulling = false
    this.#steps.onState()
  }

  async #confirm(): Promise<void> {
    while (this.#isConfirmationDue) {
      this.#isConfirmationDue = false
      await this.#steps.peerCaughtUp()
    }
    this.#isConfirming = false
    this.#steps.onState()
  }

  #pause(): Promise<void> | undefined {
    const { clock, wire } = this.#link
    const isSoon = clock.now() - this.#lastRoundAt < LONGEST_PAUSE_MS
    this.#pauseMs = isSoon ? Math.min(LONGEST_PAUSE_MS, 2 * this.#pauseMs + 10) : 0
    if (this.#pauseMs === 0 || wire.ended) return undefined
    const { promise, resolve } = deferred<void>()
    this.#stopPause = clock.after(this.#pauseMs, resolve)
    return promise
  }
}
