import type { Hash, Post, PublicKey } from '@cable/codec'
import type { RecordKey } from './backend.ts'
import { type ChannelFeed, latestEntry } from './channels.ts'
import type { Reading } from './directory.ts'
import { decodeOrderEntry, type OrderEntry } from './entries.ts'
import { hashOfStamp, timeOfStamp } from './feeds.ts'
import { keys, past, slicesOf } from './keys.ts'
import type { Ledger } from './ledger.ts'
import { heldPosts, NodeTable, type PostNode } from './nodes.ts'
import { latestInfo } from './users.ts'

/** Skew can put any number of posts between two of a channel; a state response carries at most this many. */
const MAX_CHAIN_POSTS = 10_000
/** The chains are followed from at most this many posts of the state, the oldest. */
const MAX_CHAIN_STARTS = 1024
const SEEKS_AT_ONCE = 128

type Read = Ledger['read']

/**
 * Reads who is in a channel, and its state. A member can invent any number of users, so this is done in short
 * transactions, between which other work goes on, and for each channel one reading at a time.
 */
export class ChannelStates {
  readonly #ledger: Ledger
  readonly #lastReadings = new Map<ChannelFeed, Promise<unknown>>()

  constructor(ledger: Ledger) {
    this.#ledger = ledger
  }

  members(feed: ChannelFeed, signal?: AbortSignal): Promise<PublicKey[]> {
    return this.#inTurn(feed, signal, (read) => readMembers(read, feed))
  }

  /** The answer to a Channel State Request (wire 5.4.4), with the causal chains of 6.3.2.4.1. */
  read<T>(
    feed: ChannelFeed,
    accept: (post: Post) => boolean,
    keep: (post: Post) => T,
    signal?: AbortSignal,
  ): Promise<T[]> {
    return this.#inTurn(feed, signal, async (read) => {
      const entries = [...(await latestByAuthor(read, keys.joinOrLeave(feed))).values()]
      const topic = await read((transaction) => latestEntry(transaction, keys.topic(feed)))
      if (topic) entries.push(topic)
      for (const members of slicesOf(await readMembers(read, feed))) {
        entries.push(...(await read((transaction) => infoEntries(transaction, members, accept))))
      }
      const hashes = new Set(entries.map(({ stamp }) => hashOfStamp(stamp)))
      const starts = entries
        .filter(({ stamp, position }) => timeOfStamp(position) > timeOfStamp(stamp))
        .sort((a, b) => timeOfStamp(a.stamp) - timeOfStamp(b.stamp))
        .slice(0, MAX_CHAIN_STARTS)
        .map(({ stamp }) => hashOfStamp(stamp))
      if (starts.length > 0)
        for (const hash of await read((transaction) => chainsFrom(transaction, starts))) hashes.add(hash)

      const kept: T[] = []
      for (const slice of slicesOf([...hashes])) {
        const posts = await read((transaction) => heldPosts(transaction, slice))
        kept.push(...posts.filter(accept).map(keep))
      }
      return kept
    })
  }

  #inTurn<T>(
    feed: ChannelFeed,
    signal: AbortSignal | undefined,
    work: (read: Read) => Promise<T>,
  ): Promise<T> {
    const read: Read = async (step) => {
      signal?.throwIfAborted()
      return this.#ledger.read(step)
    }
    const result = (this.#lastReadings.get(feed) ?? Promise.resolve()).then(() => work(read))
    const forget = (): void =>
      void (this.#lastReadings.get(feed) === ended && this.#lastReadings.delete(feed))
    const ended: Promise<void> = result.then(forget, forget)
    this.#lastReadings.set(feed, ended)
    return result
  }
}

/** Wire 5.4.3: a member is a user whose latest post to the channel is not a leave. */
async function readMembers(read: Read, feed: ChannelFeed): Promise<PublicKey[]> {
  const latest = await latestByAuthor(read, keys.byAuthor(feed))
  return [...latest].flatMap(([user, { type }]) => (type === 'leave' ? [] : [user])).reverse()
}

/** Each author's latest entry in an index keyed by author, at one seek an author. */
async function latestByAuthor(read: Read, prefix: RecordKey): Promise<Map<PublicKey, OrderEntry>> {
  const latest = new Map<PublicKey, OrderEntry>()
  let to = past(prefix)
  const seekSome = async (transaction: Reading): Promise<boolean> => {
    for (let seeks = 0; seeks < SEEKS_AT_ONCE; seeks++) {
      const [record] = await transaction.scan({ from: prefix, to, reverse: true, limit: 1 })
      if (record === undefined) return false
      to = record.key.slice(0, prefix.length + 64)
      latest.set(to.slice(prefix.length), decodeOrderEntry(record, to.length))
    }
    return true
  }
  for (let hasMore = true; hasMore; ) hasMore = await read(seekSome)
  return latest
}

async function infoEntries(
  transaction: Reading,
  users: readonly PublicKey[],
  accept: (post: Post) => boolean,
): Promise<OrderEntry[]> {
  const hashes: Hash[] = []
  for (const user of users) {
    const info = await latestInfo(transaction, user, accept)
    if (info) hashes.push(info.hash)
  }
  return new NodeTable(transaction).load(hashes)
}

/**
 * The posts on every chain from a state post back to an ancestor with a later timestamp. A post is on such a
 * chain exactly when its anchor is later than the state post. `starts` has the oldest first, as its chains
 * contain whatever a later one would find from the same post.
 */
async function chainsFrom(transaction: Reading, starts: readonly Hash[]): Promise<Hash[]> {
  const nodes = new NodeTable(transaction)
  const chained = new Set<PostNode>()
  for (const start of await nodes.load(starts)) {
    const leadsToLater = (node: PostNode): boolean =>
      node.state === 'held' && timeOfStamp(node.position) > start.timestamp
    let frontier = [start].filter(leadsToLater)
    while (frontier.length > 0 && chained.size < MAX_CHAIN_POSTS) {
      await nodes.loadParents(frontier)
      const parents = new Set(frontier.flatMap((node) => nodes.parentsOf(node)))
      frontier = [...parents].filter((parent) => leadsToLater(parent) && !chained.has(parent))
      for (const parent of frontier) chained.add(parent)
    }
  }
  return [...chained].map(({ hash }) => hash)
}
