import {
  type Backend,
  type RecordKey,
  type RecordRange,
  type StoredRecord,
  StoreError,
  type WriteTransaction,
} from '@cable/store'
import { SortedKeys } from './sorted-keys.ts'

const NO_BYTES = new Uint8Array(0)

/** Changes the records in place, and remembers how to undo that. */
class Transaction implements WriteTransaction {
  readonly #values: Map<RecordKey, Uint8Array>
  readonly #keys: SortedKeys
  readonly #undo: [RecordKey, Uint8Array | undefined][] = []
  #ended = false

  constructor(values: Map<RecordKey, Uint8Array>, keys: SortedKeys) {
    this.#values = values
    this.#keys = keys
  }

  async get(keys: readonly RecordKey[]): Promise<(Uint8Array | undefined)[]> {
    this.#checkOpen()
    return keys.map((key) => this.#values.get(key))
  }

  async scan(range: RecordRange): Promise<StoredRecord[]> {
    this.#checkOpen()
    return this.#keys.range(range).map((key) => ({ key, value: this.#values.get(key) ?? NO_BYTES }))
  }

  put(key: RecordKey, value: Uint8Array): void {
    this.#checkOpen()
    // A view would keep its whole buffer alive, and with it the bytes of posts removed since.
    const own = value.length === value.buffer.byteLength ? value : new Uint8Array(value)
    this.#undo.push([key, this.#replace(key, own)])
  }

  delete(key: RecordKey): void {
    this.#checkOpen()
    this.#undo.push([key, this.#replace(key, undefined)])
  }

  async run<T>(work: (transaction: WriteTransaction) => Promise<T>): Promise<T> {
    try {
      return await work(this)
    } catch (error) {
      for (const [key, value] of this.#undo.reverse()) this.#replace(key, value)
      throw error
    } finally {
      this.#ended = true
    }
  }

  /** Returns the value that was there. */
  #replace(key: RecordKey, value: Uint8Array | undefined): Uint8Array | undefined {
    const before = this.#values.get(key)
    if (value) this.#values.set(key, value)
    else this.#values.delete(key)
    if (value && !before) this.#keys.add(key)
    if (before && !value) this.#keys.delete(key)
    return before
  }

  #checkOpen(): void {
    if (this.#ended) throw new StoreError('STORE_CLOSED', 'The transaction has ended.')
  }
}

/** A new, empty backend in memory. It keeps its records after `close`, so a store can be opened on it again. */
export function memoryBackend(): Backend {
  const values = new Map<RecordKey, Uint8Array>()
  const keys = new SortedKeys()
  let idle: Promise<unknown> = Promise.resolve()

  // Taking turns is what makes every transaction a snapshot.
  function inTurn<T>(work: (transaction: WriteTransaction) => Promise<T>): Promise<T> {
    const result = idle.then(() => new Transaction(values, keys).run(work))
    idle = result.then(nothing, nothing)
    return result
  }

  return {
    read: inTurn,
    write: inTurn,
    scrub: async () => {},
    watch: () => nothing,
    close: () => inTurn(async () => {}),
  }
}

function nothing(): void {}
