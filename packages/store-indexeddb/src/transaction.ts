import {
  type RecordKey,
  type RecordRange,
  type StoredRecord,
  StoreError,
  type WriteTransaction,
} from '@cable/store'
import { RECORDS } from './database.ts'
import { toStoreError } from './failures.ts'
import { getAll, scan } from './queries.ts'

/** What `work` sees of an open transaction. Requests are dear, so writes gather until a scan or the commit. */
export class Transaction implements WriteTransaction {
  /** Whether anything was put or deleted. */
  wrote = false
  readonly #inner: IDBTransaction
  readonly #store: IDBObjectStore
  readonly #changes = new Map<RecordKey, Uint8Array | undefined>()
  /** Whether it committed, once it is over. */
  readonly #outcome: Promise<boolean>
  #ended = false

  constructor(database: IDBDatabase, mode: IDBTransactionMode) {
    // By default a browser reports a commit before it has reached the disk.
    this.#inner = database.transaction(RECORDS, mode, { durability: 'strict' })
    this.#store = this.#inner.objectStore(RECORDS)
    this.#outcome = new Promise((resolve) => {
      this.#inner.oncomplete = () => resolve(true)
      this.#inner.onabort = () => resolve(false)
    })
  }

  get(keys: readonly RecordKey[]): Promise<(Uint8Array | undefined)[]> {
    return this.#attempt(async () => {
      const values = keys.map((key) => this.#changes.get(key))
      const unchanged = keys.map((key) => !this.#changes.has(key))
      const stored = await getAll(
        this.#store,
        keys.filter((_, index) => unchanged[index]),
      )
      let next = 0
      return values.map((value, index) => (unchanged[index] ? stored[next++] : value))
    })
  }

  scan(range: RecordRange): Promise<StoredRecord[]> {
    return this.#attempt(() => {
      this.#flush()
      return scan(this.#store, range)
    })
  }

  put(key: RecordKey, value: Uint8Array): void {
    // IndexedDB would store the whole buffer behind a view, other posts included.
    this.#change(key, value.length === value.buffer.byteLength ? value : new Uint8Array(value))
  }

  delete(key: RecordKey): void {
    this.#change(key, undefined)
  }

  /** Runs `work`, then commits what it wrote, or nothing if it fails. */
  async run<T>(work: (transaction: WriteTransaction) => Promise<T>): Promise<T> {
    try {
      const result = await work(this)
      if (this.wrote) await this.#attempt(() => this.#commit())
      return result
    } catch (error) {
      this.#abort()
      throw error
    } finally {
      this.#ended = true
    }
  }

  async #commit(): Promise<void> {
    this.#flush()
    this.#ended = true
    if (!(await this.#outcome)) throw this.#inner.error
  }

  #abort(): void {
    try {
      this.#inner.abort()
    } catch {
      // The failure that brought us here has ended it already.
    }
  }

  #flush(): void {
    for (const [key, value] of this.#changes) {
      if (value) this.#store.put(value, key)
      else this.#store.delete(key)
    }
    this.#changes.clear()
  }

  #change(key: RecordKey, value: Uint8Array | undefined): void {
    this.#checkOpen()
    this.#changes.set(key, value)
    this.wrote = true
  }

  async #attempt<T>(step: () => Promise<T>): Promise<T> {
    this.#checkOpen()
    try {
      return await step()
    } catch (error) {
      // Requests behind a failed one say only that they were aborted; the transaction has the cause.
      throw toStoreError(this.#inner.error ?? error, this.#inner.db.name)
    }
  }

  #checkOpen(): void {
    if (this.#ended) throw new StoreError('STORE_CLOSED', 'The transaction has ended.')
  }
}
