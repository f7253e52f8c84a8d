import { type Hash, type PublicKey, toHex, Writer } from '@cable/codec'
import type { ReadTransaction, RecordKey, StoredRecord } from './backend.ts'
import type { Feed, Thread } from './feeds.ts'

/** The first byte of every key. The layout is a stored format, described in docs/storage.md. */
export const TABLE = {
  header: '00',
  setting: '01',
  localOnly: '02',
  journal: '03',
  feed: '04',
  node: '10',
  order: '11',
  byAuthor: '12',
  joinOrLeave: '13',
  topic: '14',
  head: '15',
  bucket: '16',
  channel: '17',
  user: '18',
  declined: '19',
  directory: '1a',
} as const

export const HEADER_KEY = `${TABLE.header}00`
export const SEED_KEY = `${TABLE.header}01`
export const EMPTY = new Uint8Array(0)

const encodedNames = new Map<string, string>()
const MAX_ENCODED_NAMES = 4096

/** The length goes first, so that no name's keys fall inside the range of another's. */
function encodeName(name: string): string {
  let encoded = encodedNames.get(name)
  if (encoded === undefined) {
    if (encodedNames.size >= MAX_ENCODED_NAMES) encodedNames.clear()
    encoded = toHex(new Writer().text(name).finish())
    encodedNames.set(name, encoded)
  }
  return encoded
}

/** Whole keys, or the prefixes to which a stamp or a position is added. */
export const keys = {
  node: (node: number): RecordKey => TABLE.node + node.toString(16).padStart(8, '0'),
  directory: (block: number): RecordKey => TABLE.directory + block.toString(16).padStart(8, '0'),
  localOnly: (hash: Hash): RecordKey => TABLE.localOnly + hash,
  user: (user: PublicKey): RecordKey => TABLE.user + user,
  declined: (user: PublicKey): RecordKey => TABLE.declined + user,
  setting: (name: string): RecordKey => TABLE.setting + toHex(new TextEncoder().encode(name)),
  journal: (commit: number): RecordKey => TABLE.journal + commit.toString(16).padStart(14, '0'),
  channel: (feed: Feed): RecordKey => TABLE.channel + encodeName(feed),
  feed: (feed: Feed): RecordKey => TABLE.feed + encodeName(feed),
  bucket: (feed: Feed): RecordKey => TABLE.bucket + encodeName(feed),
  order: (thread: Thread): RecordKey => TABLE.order + encodeName(thread),
  topic: (thread: Thread): RecordKey => TABLE.topic + encodeName(thread),
  head: (thread: Thread): RecordKey => TABLE.head + encodeName(thread),
  byAuthor: (thread: Thread): RecordKey => TABLE.byAuthor + encodeName(thread),
  joinOrLeave: (thread: Thread): RecordKey => TABLE.joinOrLeave + encodeName(thread),
}

/** The least key greater than `key`. */
export function justAfter(key: RecordKey): RecordKey {
  return `${key}00`
}

/** The least key greater than all that start with `prefix`, which must not be all `ff`. */
export function past(prefix: RecordKey): RecordKey {
  let end = prefix.length
  while (prefix.startsWith('ff', end - 2)) end -= 2
  const last = Number.parseInt(prefix.slice(end - 2, end), 16) + 1
  return prefix.slice(0, end - 2) + last.toString(16).padStart(2, '0')
}

export function under(prefix: RecordKey): { from: RecordKey; to: RecordKey } {
  return { from: prefix, to: past(prefix) }
}

export const SCAN_SIZE = 512
/** How many posts are read at once for a peer. Each may have half a megabyte, and decode into more. */
export const POSTS_AT_ONCE = 32

/** A list in slices of {@link POSTS_AT_ONCE}. */
export function* slicesOf<T>(items: readonly T[]): Generator<T[]> {
  for (let start = 0; start < items.length; start += POSTS_AT_ONCE)
    yield items.slice(start, start + POSTS_AT_ONCE)
}

/** The records of a range in batches, so that a long range is never held whole. */
export async function* batches(
  source: Pick<ReadTransaction, 'scan'>,
  range: { from: RecordKey; to: RecordKey; reverse?: boolean; limit?: number },
): AsyncGenerator<StoredRecord[]> {
  const { reverse = false, limit = SCAN_SIZE } = range
  let { from, to } = range
  while (from < to) {
    const records = await source.scan({ from, to, reverse, limit })
    const last = records.at(-1)
    if (last === undefined) return
    yield records
    if (records.length < limit) return
    if (reverse) to = last.key
    else from = justAfter(last.key)
  }
}

/** Every record under a prefix, for tables whose size is capped. */
export async function allUnder(transaction: ReadTransaction, prefix: RecordKey): Promise<StoredRecord[]> {
  const all: StoredRecord[] = []
  for await (const records of batches(transaction, under(prefix))) all.push(...records)
  return all
}

export async function lastUnder(
  transaction: ReadTransaction,
  prefix: RecordKey,
): Promise<StoredRecord | undefined> {
  const [last] = await transaction.scan({ ...under(prefix), reverse: true, limit: 1 })
  return last
}
