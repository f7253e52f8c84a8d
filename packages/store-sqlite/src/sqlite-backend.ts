import { type Backend, type ReadTransaction, StoreError, type WriteTransaction } from '@cable/store'
import { listen, ring } from './bell.ts'
import { type Database, type Driver, firstRow, loadDriver, type Statement } from './driver.ts'
import { toStoreError } from './failures.ts'
import { openDatabase, pinFile, prepareFile, rollBack } from './open.ts'
import { DEFAULT_BUSY_TIMEOUT_MS, type Patiently, patience } from './patience.ts'
import { Records } from './records.ts'
import { checkFormat } from './schema.ts'
import { Transaction } from './transaction.ts'
import { Turnstile } from './turnstile.ts'

/** Options of {@link sqliteBackend}. */
export interface SqliteOptions {
  /** How long to wait for another process's lock before failing with `STORE_BUSY`. The default is 30 seconds. */
  busyTimeoutMs?: number
}

/** Most reads of other processes are over within this. A check of a large store takes minutes. */
const SCRUB_WAIT_MS = 250
const SCRUB_AGAIN_MS = 500

class SqliteBackend implements Backend {
  readonly #database: Database
  readonly #path: string
  readonly #busyTimeoutMs: number
  readonly #records: Records
  readonly #turnstile: Turnstile
  readonly #checkUnmoved: () => void
  readonly #format: Statement
  readonly #dataVersion: Statement
  readonly #checkpoint: Statement
  readonly #watchers = new Set<() => void>()
  #idle: Promise<unknown> = Promise.resolve()
  #scrubTimer: NodeJS.Timeout | undefined
  #closing: Promise<void> | undefined

  constructor(Sqlite: Driver, database: Database, path: string, busyTimeoutMs: number) {
    this.#database = database
    this.#path = path
    this.#busyTimeoutMs = busyTimeoutMs
    this.#records = new Records(database)
    this.#turnstile = new Turnstile(Sqlite, path)
    this.#checkUnmoved = pinFile(path)
    this.#format = database.prepare('PRAGMA store.user_version')
    this.#dataVersion = database.prepare('PRAGMA store.data_version')
    this.#checkpoint = database.prepare('PRAGMA store.wal_checkpoint(TRUNCATE)')
  }

  read<T>(work: (transaction: ReadTransaction) => Promise<T>): Promise<T> {
    return this.#inTurn(async (patiently) => {
      await patiently(() => this.#begin('BEGIN'))
      return this.#run(work)
    })
  }

  write<T>(work: (transaction: WriteTransaction) => Promise<T>): Promise<T> {
    return this.#inTurn(async (patiently) => {
      await this.#turnstile.pass(patiently, () => {
        this.#checkUnmoved()
        this.#begin('BEGIN IMMEDIATE')
      })
      return this.#run(work)
    })
  }

  scrub(): Promise<void> {
    return this.#scrub(this.#scrubTimer ? 0 : Math.min(SCRUB_WAIT_MS, this.#busyTimeoutMs))
  }

  watch(listener: () => void): () => void {
    if (this.#closing) return () => {}
    let seen = this.#commitsByOthers()
    let waiting = false
    const look = () => {
      waiting = false
      const now = this.#watchers.has(stop) ? (this.#commitsByOthers() ?? seen) : seen
      if (now !== seen) queueMicrotask(listener)
      seen = now
    }
    const stopListening = listen(this.#turnstile.path, () => {
      // Inside a transaction we would see only its snapshot.
      if (!waiting) this.#idle = this.#idle.then(look)
      waiting = true
    })
    const stop = () => {
      if (this.#watchers.delete(stop)) stopListening()
    }
    this.#watchers.add(stop)
    return stop
  }

  close(): Promise<void> {
    for (const stop of this.#watchers) stop()
    if (this.#scrubTimer && !this.#closing) this.#scrub(SCRUB_WAIT_MS).catch(nothing)
    this.#closing ??= this.#inTurn((patiently) =>
      patiently(() => {
        clearTimeout(this.#scrubTimer)
        this.#turnstile.close()
        this.#database.close()
      }),
    )
    return this.#closing
  }

  /** One connection holds one transaction, so calls take turns. */
  #inTurn<T>(step: (patiently: Patiently) => Promise<T>): Promise<T> {
    if (this.#closing)
      return Promise.reject(new StoreError('STORE_CLOSED', `The store ${this.#path} is closed.`))
    const result = this.#idle.then(() => step(patience(this.#path, this.#busyTimeoutMs)))
    this.#idle = result.then(nothing, nothing)
    return result
  }

  /** Reading the format fixes the snapshot, and notices a newer version that has migrated the file under us. */
  #begin(sql: string): void {
    this.#database.exec(sql)
    try {
      checkFormat(firstRow<{ user_version: number }>(this.#format).user_version, this.#path)
    } catch (error) {
      rollBack(this.#database)
      throw error
    }
  }

  async #run<T>(work: (transaction: WriteTransaction) => Promise<T>): Promise<T> {
    const transaction = new Transaction(this.#records, this.#path)
    try {
      const result = await work(transaction)
      transaction.afterWrites(() => this.#database.exec('COMMIT'))
      if (transaction.wrote) ring(this.#turnstile.path)
      return result
    } catch (error) {
      rollBack(this.#database)
      throw error
    } finally {
      transaction.end()
    }
  }

  /** While another connection is in the way, it is tried again between transactions, and holds none of them up. */
  #scrub(waitMs: number): Promise<void> {
    return this.#inTurn(async () => {
      clearTimeout(this.#scrubTimer)
      this.#scrubTimer = undefined
      try {
        await this.#turnstile.pass(patience(this.#path, waitMs), () => this.#emptyLog())
      } catch (error) {
        // A failure of the disk will show in the next write too.
        this.#scrubTimer = setTimeout(() => this.#scrub(0).catch(nothing), SCRUB_AGAIN_MS).unref()
        if (!(error instanceof StoreError && error.code === 'STORE_BUSY')) throw error
      }
    })
  }

  /** Removed records are zeroed in the newest pages; this drops every older copy of those pages. */
  #emptyLog(): void {
    const { busy } = firstRow<{ busy: number }>(this.#checkpoint)
    if (busy) throw new Error('database is locked')
  }

  /** A number that changes when another connection commits; `undefined` if it cannot be read just now. */
  #commitsByOthers(): number | undefined {
    try {
      return firstRow<{ data_version: number }>(this.#dataVersion).data_version
    } catch {
      return undefined
    }
  }
}

function nothing(): void {}

/**
 * Opens the store in the file at `path`, creating it and its folder if need be. Any number of processes may
 * have it open. Rejects with a `StoreError`, leaving the file untouched, if it is foreign or of a newer format.
 */
export async function sqliteBackend(path: string, options: SqliteOptions = {}): Promise<Backend> {
  const { busyTimeoutMs = DEFAULT_BUSY_TIMEOUT_MS } = options
  const Sqlite = await loadDriver()
  const patiently = patience(path, busyTimeoutMs)
  let database: Database | undefined
  try {
    const realPath = prepareFile(path)
    const opened = await openDatabase(Sqlite, realPath, patiently)
    database = opened
    return await patiently(() => new SqliteBackend(Sqlite, opened, realPath, busyTimeoutMs))
  } catch (error) {
    database?.close()
    throw toStoreError(error, path)
  }
}
