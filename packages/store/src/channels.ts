import { fromHex, type PublicKey, Reader, toHex } from '@cable/codec'
import type { RecordKey } from './backend.ts'
import type { Reading } from './directory.ts'
import { decodeOrderEntry, type OrderEntry, readPosts } from './entries.ts'
import { allUnder, keys, lastUnder, TABLE } from './keys.ts'

export type ChannelFeed = `#${string}`

const MAX_NAME_CODE_POINTS = 64

const decoder = new TextDecoder('utf-8', { ignoreBOM: true })

/** Every channel, with its name as its oldest post spells it: empty if it has only deletes. */
export async function readChannelRecords(
  transaction: Reading,
): Promise<{ feed: ChannelFeed; name: string }[]> {
  const records = await allUnder(transaction, TABLE.channel)
  return records.map(({ key, value }) => ({
    feed: new Reader(fromHex(key.slice(TABLE.channel.length))).text('channel') as ChannelFeed,
    name: decoder.decode(value),
  }))
}

/** The name of a channel that has no post to spell it. Empty if folding made it too long to be one (wire 5.4.1). */
export function emptiedName(feed: ChannelFeed): string {
  const name = feed.slice(1)
  return [...name].length <= MAX_NAME_CODE_POINTS ? name : ''
}

/** Sorts by UTF-8 bytes, which is not the order of UTF-16 code units that `sort` uses. */
export function sortNames(names: readonly string[]): string[] {
  const encoder = new TextEncoder()
  return names
    .map((name) => ({ name, bytes: toHex(encoder.encode(name)) }))
    .sort((a, b) => (a.bytes < b.bytes ? -1 : 1))
    .map(({ name }) => name)
}

export async function readChannel(
  transaction: Reading,
  feed: ChannelFeed,
): Promise<{ name: string; topic: string } | undefined> {
  const [name] = await transaction.get([keys.channel(feed)])
  if (name === undefined || name.length === 0) return undefined
  const entry = await latestEntry(transaction, keys.topic(feed))
  const [post] = entry ? await readPosts(transaction, [{ feed, stamp: entry.stamp }]) : []
  return { name: decoder.decode(name), topic: post?.type === 'topic' ? post.topic : '' }
}

export async function latestEntry(transaction: Reading, prefix: RecordKey): Promise<OrderEntry | undefined> {
  const record = await lastUnder(transaction, prefix)
  return record && decodeOrderEntry(record, prefix.length)
}

export async function isMember(transaction: Reading, feed: ChannelFeed, user: PublicKey): Promise<boolean> {
  const entry = await latestEntry(transaction, keys.byAuthor(feed) + user)
  return entry !== undefined && entry.type !== 'leave'
}
