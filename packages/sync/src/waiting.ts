import type { Clock } from '@cable/transport'

/** Lets code wait until a condition holds, where whoever may have made it true calls `check`. */
export class Condition {
  readonly #holds: () => boolean
  #waiting: (() => void)[] = []

  constructor(holds: () => boolean) {
    this.#holds = holds
  }

  wait(): Promise<void> {
    return this.#holds() ? Promise.resolve() : new Promise((resolve) => this.#waiting.push(resolve))
  }

  check(): void {
    if (this.#waiting.length === 0 || !this.#holds()) return
    const waiting = this.#waiting
    this.#waiting = []
    for (const resolve of waiting) resolve()
  }
}

export interface Deferred<T> {
  promise: Promise<T>
  resolve(value: T): void
}

export function deferred<T>(): Deferred<T> {
  let resolve: (value: T) => void = () => {}
  const promise = new Promise<T>((settle) => {
    resolve = settle
  })
  return { promise, resolve }
}

/** Resolves after `ms`, or as soon as the signal aborts. */
export function pause(clock: Clock, ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      cancel()
      signal.removeEventListener('abort', end)
      resolve()
    }
    const cancel = clock.after(ms, end)
    signal.addEventListener('abort', end)
  })
}
