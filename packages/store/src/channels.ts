import { fromHex, type Post, type PublicKey, Reader, toHex } from '@cable/codec'
import type { RecordKey } from './backend.ts'
import type { Reading } from './directory.ts'
import { decodeOrderEntry, type OrderEntry, readPosts } from './entries.ts'
import { hashOfStamp, timeOfStamp } from './feeds.ts'
import { allUnder, keys, lastUnder, past, TABLE } from './keys.ts'
import { NodeTable, type PostNode, postsOfNodes } from './nodes.ts'
import { latestInfo } from './users.ts'

type ChannelFeed = `#${string}`

/** Skew can put any number of posts between two of a channel; a state response carries at most this many. */
const MAX_CHAIN_POSTS = 10_000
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

async function latestEntry(transaction: Reading, prefix: RecordKey): Promise<OrderEntry | undefined> {
  const record = await lastUnder(transaction, prefix)
  return record && decodeOrderEntry(record, prefix.length)
}

/** Each author's latest entry in an index keyed by author, at one seek an author. */
async function latestByAuthor(transaction: Reading, prefix: RecordKey): Promise<Map<PublicKey, OrderEntry>> {
  const latest = new Map<PublicKey, OrderEntry>()
  for (let to = past(prefix); ; ) {
    const [record] = await transaction.scan({ from: prefix, to, reverse: true, limit: 1 })
    if (record === undefined) return latest
    to = record.key.slice(0, prefix.length + 64)
    latest.set(to.slice(prefix.length), decodeOrderEntry(record, to.length))
  }
}

/** Wire 5.4.3: a member is a user whose latest post to the channel is not a leave. */
export async function readMembers(transaction: Reading, feed: ChannelFeed): Promise<PublicKey[]> {
  const latest = await latestByAuthor(transaction, keys.byAuthor(feed))
  return [...latest].flatMap(([user, { type }]) => (type === 'leave' ? [] : [user])).reverse()
}

export async function isMember(transaction: Reading, feed: ChannelFeed, user: PublicKey): Promise<boolean> {
  const entry = await latestEntry(transaction, keys.byAuthor(feed) + user)
  return entry !== undefined && entry.type !== 'leave'
}

/** The answer to a Channel State Request (wire 5.4.4), with the causal chains of 6.3.2.4.1. */
export async function readState(
  transaction: Reading,
  feed: ChannelFeed,
  accept: (post: Post) => boolean,
): Promise<Post[]> {
  const entries = [...(await latestByAuthor(transaction, keys.joinOrLeave(feed))).values()]
  const topic = await latestEntry(transaction, keys.topic(feed))
  if (topic) entries.push(topic)
  const hashes = entries.map(({ stamp }) => hashOfStamp(stamp))
  for (const member of await readMembers(transaction, feed)) {
    const info = await latestInfo(transaction, member, accept)
    if (info) hashes.push(info.hash)
  }
  const nodes = new NodeTable(transaction)
  const state = await withChains(nodes, await nodes.load(hashes))
  return (await postsOfNodes(transaction, state)).filter(accept)
}

/**
 * Adds the posts on every chain from a state post back to an ancestor with a later timestamp. A post is on such
 * a chain exactly when its anchor is later than the state post. The oldest state goes first, as its chains
 * contain whatever a later one would find from the same post.
 */
async function withChains(nodes: NodeTable, state: readonly PostNode[]): Promise<PostNode[]> {
  const chained = new Set<PostNode>()
  for (const start of state.toSorted((a, b) => a.timestamp - b.timestamp)) {
    const leadsToLater = (node: PostNode): boolean => timeOfStamp(node.position) > start.timestamp
    let frontier = [start].filter(leadsToLater)
    while (frontier.length > 0 && chained.size < MAX_CHAIN_POSTS) {
      await nodes.loadParents(frontier)
      const parents = new Set(frontier.flatMap((node) => nodes.parentsOf(node)))
      frontier = [...parents].filter((parent) => leadsToLater(parent) && !chained.has(parent))
      for (const parent of frontier) chained.add(parent)
    }
  }
  return [...new Set([...state, ...chained])]
}
