import { type ChannelPost, isChannelPost } from '@cable/codec'
import { decodeOrderEntry, readPosts } from './entries.ts'
import { StoreError } from './errors.ts'
import { channelFeed, timeBound, timeOfStamp } from './feeds.ts'
import { justAfter, keys, past, SCAN_SIZE } from './keys.ts'
import type { Ledger } from './ledger.ts'

/** A place in a channel's order. Cursors sort as strings, and one still works after its post has gone. */
export type Cursor = string

/** Which part of a channel to read. With none of these, its newest messages. */
export interface PageOptions {
  /** The most posts to return. 50 by default. */
  limit?: number
  /** Only posts before this place. */
  before?: Cursor
  /** Read forwards from this place. */
  after?: Cursor
  /** Read forwards from the start. */
  oldest?: boolean
  /** Only posts with at least this timestamp. */
  since?: number
  /** The post types wanted. Only `text` by default. */
  types?: readonly ChannelPost['type'][]
}

/** A run of a channel's visible posts. */
export interface Page {
  /** The posts in causal order, whichever way they were read. */
  posts: ChannelPost[]
  /** The place of each post. */
  cursors: Cursor[]
  /** Whether there are more in the direction read. */
  more: boolean
}

function checkOptions({ limit = 0, since = 0, before = '', after = '' }: PageOptions): void {
  const problem =
    (!(Number.isSafeInteger(limit) && limit >= 0) && `the limit ${limit} is not a whole number`) ||
    (!(Number.isSafeInteger(since) && since >= 0) && `the time ${since} is not in milliseconds since 1970`) ||
    (![before, after].every((cursor) => /^([0-9a-f]{2})*$/.test(cursor)) && 'the cursor is not from a page')
  if (problem) throw new StoreError('STORE_BAD_ARGUMENT', `Cannot read this page: ${problem}.`)
}

export async function readPage(ledger: Ledger, channel: string, options: PageOptions): Promise<Page> {
  checkOptions(options)
  const { limit = 50, since = 0, before, after, types = ['text'] } = options
  const feed = channelFeed(channel)
  const prefix = keys.order(feed)
  const reverse = after === undefined && !options.oldest
  // A post's anchor is never older than the post, so nothing wanted lies before this bound.
  let from = prefix + timeBound(since)
  if (after !== undefined && prefix + after >= from) from = justAfter(prefix + after)
  let to = before === undefined ? past(prefix) : prefix + before

  const found: { post: ChannelPost; cursor: Cursor }[] = []
  for (let size = Math.min(limit + 1, SCAN_SIZE); found.length <= limit && from < to; size = SCAN_SIZE) {
    await ledger.read(async (transaction) => {
      const records = await transaction.scan({ from, to, reverse, limit: size })
      const entries = records
        .map((record) => decodeOrderEntry(record, prefix.length))
        .filter(({ type, stamp }) => types.some((wanted) => wanted === type) && timeOfStamp(stamp) >= since)
      const posts = await readPosts(
        transaction,
        entries.map(({ stamp }) => ({ feed, stamp })),
      )
      entries.forEach(({ position }, index) => {
        const post = posts[index]
        if (post && isChannelPost(post) && !ledger.policy.moderation.hides(post))
          found.push({ post, cursor: position })
      })
      const last = records[size - 1]
      if (last === undefined) from = to
      else if (reverse) to = last.key
      else from = justAfter(last.key)
    })
  }
  const page = reverse ? found.slice(0, limit).reverse() : found.slice(0, limit)
  return {
    posts: page.map(({ post }) => post),
    cursors: page.map(({ cursor }) => cursor),
    more: found.length > limit,
  }
}
