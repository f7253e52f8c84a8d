/**
 * Shared files in a browser's IndexedDB.
 *
 * @module
 */
import { type FileRef, formatLink, parseLink } from './link.ts'
import type { ChunkStorage } from './storage.ts'

const FORMAT = 1
/** Pieces, by link and index. */
const PIECES = 'pieces'
/** The links, so that listing them reads no piece. */
const FILES = 'files'

const allOf = (file: FileRef): IDBKeyRange =>
  IDBKeyRange.bound([formatLink(file), 0], [formatLink(file), Number.POSITIVE_INFINITY])

function open(name: string): Promise<IDBDatabase> {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(name, FORMAT)
    request.onupgradeneeded = () => {
      for (const store of [PIECES, FILES]) request.result.createObjectStore(store)
      // The request says only that it was aborted. The cause, such as a full disk, is the transaction's.
      const creation = request.transaction
      creation?.addEventListener('abort', () => reject(creation.error))
    }
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}

/** A storage in the IndexedDB database of this name, which must not be that of the posts. Tabs may share it. */
export async function indexedDbStorage(name: string): Promise<ChunkStorage> {
  const database = await open(name)
  // Or else deleting the database would wait for this tab.
  database.onversionchange = () => database.close()

  /** Waits for the commit, because that is where a full disk shows. */
  const transact = <T>(
    mode: IDBTransactionMode,
    work: (pieces: IDBObjectStore, files: IDBObjectStore) => IDBRequest<T>,
    durability: IDBTransactionDurability = 'relaxed',
  ): Promise<T> =>
    new Promise((resolve, reject) => {
      const transaction = database.transaction([PIECES, FILES], mode, { durability })
      const request = work(transaction.objectStore(PIECES), transaction.objectStore(FILES))
      transaction.oncomplete = () => resolve(request.result)
      transaction.onabort = () => reject(transaction.error)
    })

  return {
    async put(file, index, piece) {
      await transact('readwrite', (pieces, files) => {
        files.put(true, formatLink(file))
        // A view would be stored with all of its buffer.
        return pieces.put(new Uint8Array(piece), [formatLink(file), index])
      })
    },
    get: (file, index) => transact('readonly', (pieces) => pieces.get([formatLink(file), index])),
    async held(file) {
      const keys = await transact('readonly', (pieces) => pieces.getAllKeys(allOf(file)))
      return keys.map((key) => (key as [string, number])[1])
    },
    async flush(file) {
      // A strict commit takes the relaxed ones before it to the disk, but only if it writes something.
      const rewrite = (_: IDBObjectStore, files: IDBObjectStore) => {
        const request = files.openCursor(formatLink(file))
        request.onsuccess = () => request.result?.update(true)
        return request
      }
      await transact('readwrite', rewrite, 'strict')
    },
    remove: (file, index) =>
      transact('readwrite', (pieces, files) => {
        if (index === undefined) files.delete(formatLink(file))
        return pieces.delete(index === undefined ? allOf(file) : [formatLink(file), index])
      }),
    async list() {
      const links = await transact('readonly', (_, files) => files.getAllKeys())
      return links.map((link) => parseLink(String(link)))
    },
    close: async () => database.close(),
  }
}
