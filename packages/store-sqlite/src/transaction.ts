import {
  type RecordKey,
  type RecordRange,
  type StoredRecord,
  StoreError,
  type WriteTransaction,
} from '@cable/store'
import { toStoreError } from './failures.ts'
import type { Changes, Records } from './records.ts'

/** What `work` sees of an open transaction. Writes gather until something reads, or until the commit. */
export class Transaction implements WriteTransaction {
  /** Whether anything was put or deleted. */
  wrote = false
  readonly #records: Records
  readonly #path: string
  readonly #changes: Changes = new Map()
  // SQLite may roll back by itself after a failure, and a later statement would then commit on its own.
  #failure: StoreError | undefined
  #ended = false

  constructor(records: Records, path: string) {
    this.#records = records
    this.#path = path
  }

  async get(keys: readonly RecordKey[]): Promise<(Uint8Array | undefined)[]> {
    return this.afterWrites(() => this.#records.get(keys))
  }

  async scan(range: RecordRange): Promise<StoredRecord[]> {
    return this.afterWrites(() => this.#records.scan(range))
  }

  put(key: RecordKey, value: Uint8Array): void {
    this.#change(key, value)
  }

  delete(key: RecordKey): void {
    this.#change(key, undefined)
  }

  /** Runs `step` once the table has every write so far. */
  afterWrites<T>(step: () => T): T {
    this.#checkOpen()
    try {
      if (this.#changes.size > 0) this.#records.apply(this.#changes)
      this.#changes.clear()
      return step()
    } catch (error) {
      this.#failure = toStoreError(error, this.#path)
      throw this.#failure
    }
  }

  end(): void {
    this.#ended = true
  }

  #change(key: RecordKey, value: Uint8Array | undefined): void {
    this.#checkOpen()
    this.#changes.set(key, value)
    this.wrote = true
  }

  #checkOpen(): void {
    if (this.#ended) throw new StoreError('STORE_CLOSED', 'The transaction has ended.')
    if (this.#failure) throw this.#failure
  }
}
