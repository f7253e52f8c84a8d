/**
 * A record's key: bytes, spelled in lower-case hex. Text order and byte order are the same, so a backend may
 * keep either form.
 */
export type RecordKey = string

/** Records from `from` (inclusive) up to `to` (exclusive). */
export interface RecordRange {
  /** The least key wanted. */
  from: RecordKey
  /** The first key past the range. */
  to: RecordKey
  /** The most records to return. */
  limit: number
  /** Start from the greatest key. */
  reverse?: boolean
}

/** A key with its value. */
export interface StoredRecord {
  /** The record's key. */
  key: RecordKey
  /** The record's value, which may be empty. Nobody changes these bytes afterwards. */
  value: Uint8Array
}

/** One consistent view of the records. */
export interface ReadTransaction {
  /** The value of each key, in the order asked; `undefined` where there is none. */
  get(keys: readonly RecordKey[]): Promise<(Uint8Array | undefined)[]>
  /** The records of a range, in key order. */
  scan(range: RecordRange): Promise<StoredRecord[]>
}

/** A view that also sees its own writes. */
export interface WriteTransaction extends ReadTransaction {
  /** Adds or replaces a record. */
  put(key: RecordKey, value: Uint8Array): void
  /** Removes a record, if it is there. */
  delete(key: RecordKey): void
}

/**
 * An ordered key-value store with transactions. It knows nothing about Cable.
 *
 * A store makes one call of `read`, `write` or `scrub` at a time, and inside `work` it awaits nothing but the
 * transaction's own methods. Other processes or tabs may have the same records open.
 */
export interface Backend {
  /** Runs `work` on a snapshot. */
  read<T>(work: (transaction: ReadTransaction) => Promise<T>): Promise<T>
  /**
   * Runs `work` while no other process writes. Resolves once all its writes are durable; if `work` or the
   * commit fails, none of them happened.
   */
  write<T>(work: (transaction: WriteTransaction) => Promise<T>): Promise<T>
  /** Wipes what is left of removed records from logs and free space. */
  scrub(): Promise<void>
  /** Calls `listener` soon after another process or tab has written. Returns a function that stops this. */
  watch(listener: () => void): () => void
  /** Releases the backend. */
  close(): Promise<void>
}
