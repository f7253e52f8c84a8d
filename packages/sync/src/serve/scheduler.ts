import type { RequestId } from '@cable/codec'
import type { Link } from '../context.ts'
import { Condition, deferred } from '../waiting.ts'

/** The work of answering one request. Each step sends about one message. */
export type Answer = AsyncGenerator<void, void>

interface Job {
  id: RequestId
  answer: Answer
  hashes: number
  urgent: boolean
}

/**
 * Answers one peer's requests a step at a time and in turn, only as fast as the peer reads and its rate allows.
 * So a long answer never holds up a short one, and a peer that does not read costs no more than its queue.
 */
export class Scheduler {
  readonly #link: Link
  readonly #jobs = new Map<RequestId, Job>()
  readonly #urgent: Job[] = []
  readonly #ordinary: Job[] = []
  readonly #room = new Condition(() => this.#link.wire.ended || !this.#isFull)
  #hashes = 0
  #running = false
  #tokens: number
  #refilledAt: number
  #stopWaiting: (() => void) | undefined

  constructor(link: Link) {
    this.#link = link
    this.#tokens = link.limits.requestsPerSecond
    this.#refilledAt = link.clock.now()
  }

  get isIdle(): boolean {
    return this.#jobs.size === 0
  }

  has(id: RequestId): boolean {
    return this.#jobs.has(id)
  }

  /** Queues an answer, unless its id is alive (wire 5.2.1). The peer's next message should wait for the result. */
  add(id: RequestId, answer: Answer, { urgent = false, hashes = 0 } = {}): Promise<void> | undefined {
    if (this.#jobs.has(id)) return undefined
    const job = { id, answer, hashes, urgent }
    this.#jobs.set(id, job)
    this.#hashes += hashes
    this.#queue(job)
    if (!this.#running) this.#run().catch(this.#link.fail)
    if (!this.#isFull) return undefined
    this.#link.limit('The peer has too many requests waiting, so its next ones are not read yet.')
    return this.#room.wait()
  }

  cancel(id: RequestId): void {
    this.#hashes -= this.#jobs.get(id)?.hashes ?? 0
    if (!this.#jobs.delete(id)) return
    for (const queue of [this.#urgent, this.#ordinary]) {
      const index = queue.findIndex((job) => job.id === id)
      if (index !== -1) queue.splice(index, 1)
    }
    this.#room.check()
  }

  close(): void {
    this.#stopWaiting?.()
    this.#room.check()
  }

  get #isFull(): boolean {
    const { queuedRequests, requestedHashes } = this.#link.limits
    return this.#jobs.size >= queuedRequests || this.#hashes >= requestedHashes
  }

  #queue(job: Job): void {
    ;(job.urgent ? this.#urgent : this.#ordinary).push(job)
  }

  async #run(): Promise<void> {
    const { wire } = this.#link
    this.#running = true
    while (this.#jobs.size > 0) {
      await wire.room()
      await this.#takeToken()
      const job = this.#urgent.shift() ?? this.#ordinary.shift()
      if (job === undefined || wire.ended) break
      const { done } = await job.answer.next()
      if (this.#jobs.get(job.id) !== job) continue
      if (done) this.cancel(job.id)
      else this.#queue(job)
    }
    this.#running = false
  }

  async #takeToken(): Promise<void> {
    const { clock, limits, wire } = this.#link
    const rate = limits.requestsPerSecond
    const now = clock.now()
    this.#tokens = Math.min(rate, this.#tokens + (Math.max(0, now - this.#refilledAt) * rate) / 1000) - 1
    this.#refilledAt = now
    if (this.#tokens >= 0 || wire.ended) return
    this.#link.limit(`The peer asks for more than ${rate} answers a second, so they are slowed.`)
    const { promise, resolve } = deferred<void>()
    this.#stopWaiting = clock.after(Math.ceil((-this.#tokens * 1000) / rate), resolve)
    await promise
  }
}
