/** Remembers up to a fixed number of values, and forgets the oldest first. Peers choose the keys. */
export class Cache<T> {
  readonly #values = new Map<string, T>()
  readonly #capacity: number

  constructor(capacity: number) {
    this.#capacity = capacity
  }

  get(key: string, compute: () => T): T {
    if (this.#values.has(key)) return this.#values.get(key) as T
    const value = compute()
    if (this.#values.size >= this.#capacity) {
      const [oldest = ''] = this.#values.keys()
      this.#values.delete(oldest)
    }
    this.#values.set(key, value)
    return value
  }
}
