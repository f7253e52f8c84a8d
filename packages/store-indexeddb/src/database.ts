import { StoreError } from '@cable/store'

const FORMAT = 1

/** The one object store. Keys are kept as their hex text, which IndexedDB orders as it would the bytes. */
export const RECORDS = 'records'

/** The result of a request. */
export function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}

/** Opens or creates the database. IndexedDB itself refuses one of a greater version, before any change. */
export async function openDatabase(name: string): Promise<IDBDatabase> {
  const request = indexedDB.open(name, FORMAT)
  const database = await new Promise<IDBDatabase>((resolve, reject) => {
    request.onupgradeneeded = () => {
      request.result.createObjectStore(RECORDS)
      // The request says only that it was aborted. The cause, such as a full disk, is the transaction's.
      const creation = request.transaction
      creation?.addEventListener('abort', () => reject(creation.error))
    }
    resultOf(request).then(resolve, reject)
  })
  if (database.objectStoreNames.length === 1 && database.objectStoreNames.contains(RECORDS)) return database
  database.close()
  throw new StoreError('STORE_DAMAGED', `The database "${name}" is not a Cable store, and was left as it is.`)
}

/**
 * Asks the browser not to evict this site's data when space runs short. Nothing waits for the answer, which
 * may be a question to the user. Only a page can ask, not a worker.
 */
export function askToPersist(): void {
  navigator.storage?.persist?.().catch(() => {})
}
