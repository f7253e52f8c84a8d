/**
 * A clock that tests and simulations move by hand.
 *
 * @module
 */
import type { Clock } from './clock.ts'

interface Timer {
  readonly at: number
  readonly order: number
  callback: (() => void) | undefined
}

const isBefore = (a: Timer, b: Timer): boolean => a.at < b.at || (a.at === b.at && a.order < b.order)

const nextTask: (callback: () => void) => unknown =
  (globalThis as { setImmediate?: (callback: () => void) => unknown }).setImmediate ?? setTimeout

/** A task starts only when no promise job is left, however long their chains are. */
const settle = (): Promise<void> => new Promise((resolve) => nextTask(resolve))

/** A clock that moves only when told to. Timers fire by time, and then in the order in which they were set. */
export class VirtualClock implements Clock {
  #now: number
  #timersSet = 0
  #pending = 0
  readonly #heap: Timer[] = []

  /** Starts at `now`; by default, at the beginning of 2025. */
  constructor(now: number = Date.UTC(2025, 0, 1)) {
    this.#now = now
  }

  /** How many timers have neither fired nor been cancelled. */
  get pending(): number {
    return this.#pending
  }

  /** The virtual time, in milliseconds since the Unix epoch. */
  now(): number {
    return this.#now
  }

  /** Calls back when the clock has advanced by `ms`. Returns the function that cancels. */
  after(ms: number, callback: () => void): () => void {
    const timer: Timer = { at: this.#now + Math.max(ms || 0, 0), order: this.#timersSet++, callback }
    this.#pending++
    this.#insert(timer)
    return () => void this.#disarm(timer)
  }

  /** Moves time on, firing each timer at its own time and letting promise jobs finish before the next. */
  async advance(ms: number): Promise<void> {
    const until = this.#now + ms
    await settle()
    for (let timer = this.#heap[0]; timer && timer.at <= until; timer = this.#heap[0]) {
      this.#removeFirst()
      const callback = this.#disarm(timer)
      if (!callback) continue
      this.#now = timer.at
      callback()
      await settle()
    }
    this.#now = Math.max(this.#now, until)
  }

  #disarm(timer: Timer): (() => void) | undefined {
    const { callback } = timer
    if (callback) this.#pending--
    timer.callback = undefined
    return callback
  }

  #insert(timer: Timer): void {
    const heap = this.#heap
    let index = heap.length
    while (index > 0) {
      const parent = heap[(index - 1) >> 1]
      if (!parent || isBefore(parent, timer)) break
      heap[index] = parent
      index = (index - 1) >> 1
    }
    heap[index] = timer
  }

  #removeFirst(): void {
    const heap = this.#heap
    const last = heap.pop()
    if (!last || heap.length === 0) return
    let index = 0
    for (;;) {
      const left = heap[2 * index + 1]
      const right = heap[2 * index + 2]
      const child = left && right && isBefore(right, left) ? right : left
      if (!child || isBefore(last, child)) break
      heap[index] = child
      index = 2 * index + (child === left ? 1 : 2)
    }
    heap[index] = last
  }
}
