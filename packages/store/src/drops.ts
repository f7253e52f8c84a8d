import type { Post, PublicKey } from '@cable/codec'
import type { Moderation } from '@cable/moderation'
import type { RecordKey } from './backend.ts'
import { readChannelRecords } from './channels.ts'
import type { Reading } from './directory.ts'
import { decodeOrderEntry, isListing, postOfRecord, readPosts } from './entries.ts'
import { channelFeed, feedOfThread, type Thread } from './feeds.ts'
import { batches, keys, under } from './keys.ts'
import { heldPosts } from './nodes.ts'

type Dropped = ReturnType<Moderation['changesSince']>['dropped']

/**
 * The held posts that new drops may cover, in batches. Each batch is read after the one before was dealt with,
 * and the latest posts come first, so that removing them moves few others.
 */
export async function* dropCandidates(
  transaction: Reading,
  dropped: Dropped,
  extensionPostTypes: Iterable<number>,
): AsyncGenerator<Post[]> {
  if (dropped.posts.length > 0) yield await heldPosts(transaction, dropped.posts)
  for (const channel of dropped.channels) yield* inFeed(transaction, keys.feed(channelFeed(channel)))
  if (dropped.users.length === 0) return

  const channels = await readChannelRecords(transaction)
  for (const user of dropped.users) {
    for (const { feed } of channels) yield* inIndex(transaction, feed, keys.byAuthor(feed) + user)
    yield* inIndex(transaction, `@${user}`, keys.order(`@${user}`))
  }
  const users = new Set<PublicKey>(dropped.users)
  for (const type of extensionPostTypes) {
    for await (const posts of inFeed(transaction, keys.feed(`type/${type}`))) {
      yield posts.filter((post) => users.has(post.author))
    }
  }
}

async function* inFeed(transaction: Reading, prefix: RecordKey): AsyncGenerator<Post[]> {
  for await (const records of batches(transaction, { ...under(prefix), reverse: true })) {
    yield records.filter((record) => !isListing(record)).map(postOfRecord)
  }
}

async function* inIndex(transaction: Reading, thread: Thread, prefix: RecordKey): AsyncGenerator<Post[]> {
  const feed = feedOfThread(thread)
  for await (const records of batches(transaction, { ...under(prefix), reverse: true })) {
    const places = records.map((record) => ({ feed, stamp: decodeOrderEntry(record, prefix.length).stamp }))
    yield await readPosts(transaction, places)
  }
}
