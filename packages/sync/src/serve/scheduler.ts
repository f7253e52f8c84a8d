import type { RequestId } from '@cable/codec'
import type { Link } from '../context.ts'
import { FOOTPRINT } from '../footprint.ts'
import { Throttle } from '../link/throttle.ts'
import type { InTurn } from '../turns.ts'
import { Condition } from '../waiting.ts'

/** The work of answering one request. Each step sends about one message. */
export type Answer = AsyncGenerator<void, void>

const FULL = 'The peer has too many requests waiting, so its next ones are not read yet.'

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
  readonly #throttle: Throttle
  readonly #inTurn: InTurn
  #hashes = 0
  #running = false

  constructor(link: Link) {
    this.#link = link
    this.#inTurn = link.turns.account(link.wire)
    this.#throttle = new Throttle(link.clock, link.limits.requestsPerSecond)
  }

  get isIdle(): boolean {
    return this.#jobs.size === 0
  }

  get heldBytes(): number {
    return this.#jobs.size * FOOTPRINT.queuedRequest + this.#hashes * FOOTPRINT.requestedHash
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
    this.#link.flood(FULL)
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
    this.#throttle.release()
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
      const { done } = await this.#inTurn(() => (wire.ended ? job.answer.return() : job.answer.next()))
      if (this.#jobs.get(job.id) !== job) continue
      if (done) this.cancel(job.id)
      else this.#queue(job)
      if (this.#isFull) this.#link.flood(FULL)
    }
    this.#running = false
  }

  #takeToken(): Promise<void> | undefined {
    const { limits, flood, wire } = this.#link
    const wait = wire.ended ? undefined : this.#throttle.take()
    if (wait)
      flood(`The peer asks for more than ${limits.requestsPerSecond} answers a second, so they are slowed.`)
    return wait
  }
}
