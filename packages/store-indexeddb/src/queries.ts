import type { RecordKey, RecordRange, StoredRecord } from '@cable/store'
import { resultOf } from './database.ts'

/** IndexedDB 3.0, which not every browser has yet. */
interface BulkStore {
  getAllRecords?(options: {
    query: IDBKeyRange
    count: number
    direction: IDBCursorDirection
  }): IDBRequest<StoredRecord[]>
}

const MAX_COUNT = 2 ** 32 - 1

/** Sends every request before waiting for any. They finish in order, so only the last needs a listener. */
export async function getAll(
  store: IDBObjectStore,
  keys: readonly RecordKey[],
): Promise<(Uint8Array | undefined)[]> {
  const requests = keys.map((key): IDBRequest<Uint8Array | undefined> => store.get(key))
  const last = requests.at(-1)
  if (last) await resultOf(last)
  return requests.map(({ result }) => result)
}

async function scanForward(
  store: IDBObjectStore,
  query: IDBKeyRange,
  count: number,
): Promise<StoredRecord[]> {
  const keys = store.getAllKeys(query, count)
  const values: Uint8Array[] = await resultOf(store.getAll(query, count))
  const found = keys.result as RecordKey[]
  return values.map((value, index) => ({ key: found[index] ?? '', value }))
}

/** Jumps a cursor to the least key wanted and reads forward from there: three requests, not one for each record. */
async function scanBackward(
  store: IDBObjectStore,
  query: IDBKeyRange,
  count: number,
): Promise<StoredRecord[]> {
  const request = store.openKeyCursor(query, 'prev')
  let cursor = await resultOf(request)
  if (cursor === null) return []
  if (count > 1) {
    cursor.advance(count - 1)
    cursor = await resultOf(request)
  }
  const wanted = cursor ? IDBKeyRange.bound(cursor.key, query.upper, false, true) : query
  return (await scanForward(store, wanted, count)).reverse()
}

/** The records of a range, in as few requests as the browser allows. */
export async function scan(store: IDBObjectStore & BulkStore, range: RecordRange): Promise<StoredRecord[]> {
  // IndexedDB throws on an empty range, and takes a count of 0 to mean all.
  if (range.from >= range.to || range.limit < 1) return []
  const query = IDBKeyRange.bound(range.from, range.to, false, true)
  const count = Math.min(range.limit, MAX_COUNT)
  if (!store.getAllRecords) return (range.reverse ? scanBackward : scanForward)(store, query, count)
  const records = await resultOf(
    store.getAllRecords({ query, count, direction: range.reverse ? 'prev' : 'next' }),
  )
  return records.map(({ key, value }) => ({ key, value }))
}
