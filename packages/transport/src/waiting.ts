import { TransportError } from './errors.ts'

interface Waiter<T> {
  resolve(value: T): void
  reject(error: Error): void
}

/** Chunks that have arrived, and the one reader that may be waiting for them. */
export class Inbox {
  /** The size of the unread chunks. */
  bytes = 0
  #arrived: Uint8Array[] = []
  /** The oldest chunks, reversed: `pop` takes constant time, and `shift` does not. */
  #due: Uint8Array[] = []
  #reader: Waiter<Uint8Array | undefined> | undefined
  #outcome: 'open' | 'ended' | Error = 'open'

  get length(): number {
    return this.#arrived.length + this.#due.length
  }

  get isOpen(): boolean {
    return this.#outcome === 'open'
  }

  read(): Promise<Uint8Array | undefined> {
    if (this.#due.length === 0 && this.#arrived.length > 0) this.#due = this.#arrived.splice(0).reverse()
    const chunk = this.#due.pop()
    this.bytes -= chunk?.length ?? 0
    if (chunk || this.#outcome === 'ended') return Promise.resolve(chunk)
    if (this.#outcome !== 'open') return Promise.reject(this.#outcome)
    if (this.#reader) {
      return Promise.reject(new TransportError('TRANSPORT_CONCURRENT_READ', 'Another read is still waiting.'))
    }
    return new Promise((resolve, reject) => {
      this.#reader = { resolve, reject }
    })
  }

  push(chunk: Uint8Array): void {
    if (!this.isOpen) return
    if (this.#reader) {
      this.#reader.resolve(chunk)
      this.#reader = undefined
    } else {
      this.#arrived.push(chunk)
      this.bytes += chunk.length
    }
  }

  /** Nothing more will come. What has arrived is read first, and then the end or the error. */
  end(error?: Error): void {
    if (!this.isOpen) return
    this.#outcome = error ?? 'ended'
    if (error) this.#reader?.reject(error)
    else this.#reader?.resolve(undefined)
    this.#reader = undefined
  }

  /** Like `end`, but what has arrived is thrown away. */
  abort(error: Error): void {
    this.end(error)
    this.#outcome = error
    this.#arrived = []
    this.#due = []
    this.bytes = 0
  }
}

/** Writers that wait for room. */
export class Writers {
  readonly #waiting: Waiter<void>[] = []

  wait(): Promise<void> {
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }))
  }

  release(error?: Error): void {
    if (this.#waiting.length === 0) return
    for (const writer of this.#waiting.splice(0)) error ? writer.reject(error) : writer.resolve()
  }
}
