import { CodecError, decodePost, type Post, Reader, Writer } from '@cable/codec'
import type { ReadTransaction, StoredRecord } from './backend.ts'
import { StoreError } from './errors.ts'
import { type Feed, hashOfStamp, STAMP_DIGITS, type Stamp } from './feeds.ts'
import { keys } from './keys.ts'

/**
 * A post's place in its thread: its own stamp, or, if an ancestor has a greater one, the greatest of those
 * followed by a 4-byte rank. See `order.ts`.
 */
export type Position = string

/** Stored by index: never reorder. */
export const POST_TYPES = [
  'text',
  'delete',
  'info',
  'topic',
  'join',
  'leave',
  'role',
  'moderation',
  'block',
  'unblock',
  'extension',
] as const satisfies readonly Post['type'][]

/** A record of one of the indexes whose keys end in a position. */
export interface OrderEntry {
  type: Post['type']
  stamp: Stamp
  position: Position
}

export function damaged(what: string): StoreError {
  return new StoreError('STORE_DAMAGED', `The store is damaged: ${what}. Repairing it rebuilds its indexes.`)
}

export function isDamage(error: unknown): error is StoreError {
  return error instanceof StoreError && error.code === 'STORE_DAMAGED'
}

/** Decodes a record. We wrote it, so if it is malformed the fault is the store's and not a peer's. */
export function decodeStored<T>(what: string, decode: () => T): T {
  try {
    return decode()
  } catch (error) {
    throw error instanceof CodecError ? damaged(`${what} cannot be read`) : error
  }
}

function storedPost(bytes: Uint8Array, hash: string): Post {
  return decodeStored('a post', () => decodePost(bytes, { hash }))
}

export function readCode<T>(reader: Reader, codes: readonly T[], field: string): T {
  const value = codes[reader.varint(field)]
  if (value === undefined) throw damaged(`a record has an unknown ${field}`)
  return value
}

export function encodeOrderEntry({ type, stamp, position }: OrderEntry): Uint8Array {
  const writer = new Writer().varint(POST_TYPES.indexOf(type))
  return (position === stamp ? writer : writer.hex(stamp)).finish()
}

export function decodeOrderEntry({ key, value }: StoredRecord, prefixLength: number): OrderEntry {
  return decodeStored('an index entry', () => {
    const reader = new Reader(value)
    const type = readCode(reader, POST_TYPES, 'post type')
    const position = key.slice(prefixLength)
    return { type, position, stamp: reader.remaining > 0 ? reader.hex(STAMP_DIGITS / 2, 'stamp') : position }
  })
}

/** An empty feed record lists a delete whose bytes are in the `deletes` feed. */
export function isListing(record: StoredRecord): boolean {
  return record.value.length === 0
}

export function postOfRecord({ key, value }: StoredRecord): Post {
  return storedPost(value, key.slice(-64))
}

/** Reads posts that an index says are held. */
export async function readPosts(
  transaction: ReadTransaction,
  places: readonly { feed: Feed; stamp: Stamp }[],
): Promise<Post[]> {
  const values = await transaction.get(places.map(({ feed, stamp }) => keys.feed(feed) + stamp))
  return places.map(({ stamp }, index) => {
    const hash = hashOfStamp(stamp)
    const bytes = values[index]
    if (bytes === undefined) throw damaged(`post ${hash} is indexed but missing`)
    return storedPost(bytes, hash)
  })
}

/** The posts behind feed records, listed deletes included. */
export async function postsOfRecords(
  transaction: ReadTransaction,
  records: readonly StoredRecord[],
): Promise<Post[]> {
  const listed = records
    .filter(isListing)
    .map(({ key }) => ({ feed: 'deletes' as const, stamp: key.slice(-STAMP_DIGITS) }))
  const deletes = listed.length > 0 ? (await readPosts(transaction, listed)).reverse() : []
  return records.flatMap((record) => (isListing(record) ? (deletes.pop() ?? []) : postOfRecord(record)))
}
