import { type Backend, type ReadTransaction, StoreError, type WriteTransaction } from '@cable/store'
import { askToPersist, openDatabase } from './database.ts'
import { newerFormat, toStoreError } from './failures.ts'
import { Transaction } from './transaction.ts'

class IndexedDbBackend implements Backend {
  readonly #database: IDBDatabase
  /** Reaches every other connection to this store, in any tab or worker, and never this one. */
  readonly #commits: BroadcastChannel
  readonly #running = new Set<Promise<unknown>>()
  #refusal: StoreError | undefined

  constructor(database: IDBDatabase) {
    const { name } = database
    this.#database = database
    this.#commits = new BroadcastChannel(`@cable/store-indexeddb/${name}`)
    const cleared = () => new StoreError('STORE_CLOSED', `The store "${name}" was removed from the browser.`)
    // Staying open would block the tab that is migrating or deleting the store.
    database.onversionchange = ({ newVersion }) =>
      this.#shut(newVersion === null ? cleared() : newerFormat(name))
    // Also fired when the browser's storage fails, with the records still there.
    database.onclose = () =>
      this.#shut(
        new StoreError(
          'STORE_CLOSED',
          `The browser closed the store "${name}": its data was cleared, or its disk failed. Reload the page.`,
        ),
      )
  }

  read<T>(work: (transaction: ReadTransaction) => Promise<T>): Promise<T> {
    return this.#track(this.#run('readonly', work))
  }

  write<T>(work: (transaction: WriteTransaction) => Promise<T>): Promise<T> {
    return this.#track(this.#run('readwrite', work))
  }

  /** A page has no way to make the browser compact its files. */
  async scrub(): Promise<void> {}

  watch(listener: () => void): () => void {
    const onMessage = () => listener()
    this.#commits.addEventListener('message', onMessage)
    return () => this.#commits.removeEventListener('message', onMessage)
  }

  close(): Promise<void> {
    return this.#shut(new StoreError('STORE_CLOSED', `The store "${this.#database.name}" is closed.`))
  }

  async #shut(refusal: StoreError): Promise<void> {
    this.#refusal ??= refusal
    this.#database.close()
    await Promise.allSettled(this.#running)
    this.#commits.close()
  }

  async #track<T>(running: Promise<T>): Promise<T> {
    this.#running.add(running)
    try {
      return await running
    } finally {
      this.#running.delete(running)
    }
  }

  /** The browser runs one writer at a time among all tabs, and no reader beside it sees its changes. */
  async #run<T>(mode: IDBTransactionMode, work: (transaction: WriteTransaction) => Promise<T>): Promise<T> {
    const transaction = this.#begin(mode)
    const result = await transaction.run(work)
    if (transaction.wrote) this.#commits.postMessage(null)
    return result
  }

  #begin(mode: IDBTransactionMode): Transaction {
    if (this.#refusal) throw this.#refusal
    try {
      return new Transaction(this.#database, mode)
    } catch (error) {
      throw toStoreError(error, this.#database.name)
    }
  }
}

/**
 * Opens the store in the IndexedDB database called `name`, creating it if need be. Any number of tabs and
 * workers may have it open. Rejects with a `StoreError`, leaving it untouched, if it is foreign or of a newer
 * format.
 */
export async function indexedDbBackend(name: string): Promise<Backend> {
  try {
    const backend = new IndexedDbBackend(await openDatabase(name))
    askToPersist()
    return backend
  } catch (error) {
    throw toStoreError(error, name)
  }
}
