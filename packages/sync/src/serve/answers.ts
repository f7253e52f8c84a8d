import {
  foldChannel,
  type Hash,
  isModerationPost,
  type MessageOf,
  type Post,
  type PublicKey,
} from '@cable/codec'
import { channelFeed, type StampRange, timeBound } from '@cable/store'
import type { Link } from '../context.ts'
import { HASHES_PER_RESPONSE, type HashStream } from './hash-stream.ts'
import type { News } from './news.ts'
import type { Answer } from './scheduler.ts'

/** Each may have half a megabyte. */
export const POSTS_PER_READ = 32
/** Others wait while a step reads its posts, whether to send them or only their hashes. */
const POSTS_PER_STEP = 256
const BYTES_PER_RESPONSE = 256 * 1024

/** One of the three requests that are answered with hashes. */
export interface HashQuery {
  /** Whether it stays alive after what is known now has been sent. */
  readonly isOpen: boolean
  /** How many hashes it keeps in memory. */
  readonly remembered?: number
  /** Sends what is known now. It is run again whenever `hear` asks for that. */
  recite(): Answer
  /** Sends what a change adds. Returns true if it has to be recited again instead. */
  hear(news: News): boolean
}

function hashesOf(posts: readonly Post[]): Hash[] {
  return posts.map(({ hash }) => hash)
}

/** Wire 6.3.2.1. */
export async function* answerPostRequest(link: Link, { id, hashes }: MessageOf<'post-request'>): Answer {
  const distinct = [...new Set(hashes)]
  let sent = 0
  for (let next = 0; next < distinct.length; ) {
    if (next > 0) yield
    const posts: Uint8Array[] = []
    let size = 0
    const end = Math.min(distinct.length, next + POSTS_PER_STEP)
    while (next < end && size < BYTES_PER_RESPONSE) {
      for (const post of await link.store.get(distinct.slice(next, Math.min(end, next + POSTS_PER_READ)))) {
        next++
        size += post?.bytes.length ?? 0
        const isFit =
          post &&
          link.audience.accepts(post) &&
          !(post.type === 'delete' && (await link.audience.failsOn(post)))
        if (isFit) posts.push(post.bytes)
        if (size >= BYTES_PER_RESPONSE) break
      }
    }
    if (posts.length > 0) link.wire.send({ type: 'post-response', posts }, id)
    link.counts.sent += posts.length
    sent += posts.length
  }
  // A client of the earlier draft asks all its peers at once, and stops listening when any of them concludes.
  if (sent === 0 && link.wire.dialect.quirks) return
  link.wire.send({ type: 'post-response', posts: [] }, id)
}

/** Wire 6.3.2.5. */
export async function answerChannelList(
  link: Link,
  { id, offset, limit }: MessageOf<'channel-list-request'>,
): Promise<void> {
  const known = (await link.store.channels({ emptied: true })).filter(link.audience.acceptsChannel)
  const channels = known.slice(offset, limit === 0 ? undefined : offset + limit)
  link.wire.send({ type: 'channel-list-response', channels }, id)
}

/** Wire 6.3.2.3. */
export function timeRangeQuery(
  link: Link,
  request: MessageOf<'time-range-request'>,
  stream: HashStream,
): HashQuery {
  const { start, end } = request
  const feed = channelFeed(request.channel)
  const matches = (post: Post): boolean =>
    (post.type === 'text' || post.type === 'delete') && post.timestamp >= start && link.audience.accepts(post)
  return {
    isOpen: end === 0,
    async *recite() {
      const view = link.store.feed(feed, matches)
      let range: StampRange | undefined = { from: timeBound(start), to: end === 0 ? 'ff' : timeBound(end) }
      while (range && stream.left > 0 && !link.store.moderation.dropsChannel(request.channel)) {
        const { hashes, rest } = await view.list(range, Math.min(stream.left, POSTS_PER_STEP))
        stream.send(hashes)
        range = rest
        if (range) yield
      }
    },
    hear(news) {
      stream.send(hashesOf(news.feeds.get(feed)?.filter(matches) ?? []))
      return news.lifted || news.incomplete
    },
  }
}

/** Wire 6.3.2.4. Sending what differs from the state last sent also covers the replacement after a delete. */
export function channelStateQuery(
  link: Link,
  { channel, future }: MessageOf<'channel-state-request'>,
  stream: HashStream,
): HashQuery {
  const feed = channelFeed(channel)
  let sent = new Set<Hash>()
  let members = new Set<PublicKey>()
  return {
    isOpen: future,
    get remembered() {
      return Math.max(sent.size, members.size)
    },
    async *recite() {
      const { signal } = link.wire
      if (future) members = new Set(await link.store.members(channel, { signal }))
      const state = await link.store.stateHashes(channel, link.audience.accepts, { signal })
      const unsent = state.filter((hash) => !sent.has(hash))
      sent = new Set(state)
      yield* inSteps(stream, unsent)
    },
    hear({ feeds, shrunk, lifted, incomplete, reordered }) {
      const posts = feeds.get(feed) ?? []
      return (
        lifted ||
        incomplete ||
        shrunk.has(feed) ||
        shrunk.has('users') ||
        posts.some(({ type, author }) => reordered || type !== 'text' || !members.has(author)) ||
        (feeds.get('users') ?? []).some(({ author }) => members.has(author))
      )
    },
  }
}

/** Moderation 5.2.1.1, with the deletes of moderation posts, which no other request would carry. */
export function moderationStateQuery(
  link: Link,
  { channels, future, oldest }: MessageOf<'moderation-state-request'>,
  stream: HashStream,
): HashQuery {
  const { store, audience } = link
  const contexts = new Set(['', ...channels.map(foldChannel)])
  const isAskedFor = (post: Post): boolean =>
    !isModerationPost(post) ||
    !('channel' in post) ||
    (post.timestamp >= oldest && contexts.has(foldChannel(post.channel)))
  return {
    isOpen: future,
    async *recite() {
      const deletes = store.feed('moderation', (post) => post.type === 'delete' && audience.accepts(post))
      for (let range: StampRange | undefined = { from: '', to: 'ff' }; range; ) {
        const { hashes, rest } = await deletes.list(range, POSTS_PER_STEP)
        yield* inSteps(stream, hashes)
        range = rest
      }
      yield* inSteps(stream, hashesOf(store.moderation.state({ channels, oldest }).filter(audience.accepts)))
    },
    hear(news) {
      const posts = news.feeds.get('moderation') ?? []
      stream.send(hashesOf(posts.filter(isAskedFor).filter(audience.accepts)))
      // Deleting an action can make the one that it had superseded relevant again.
      return news.lifted || news.incomplete || posts.some(({ type }) => type === 'delete')
    },
  }
}

async function* inSteps(stream: HashStream, hashes: readonly Hash[]): Answer {
  for (let start = 0; start < hashes.length; start += HASHES_PER_RESPONSE) {
    stream.send(hashes.slice(start, start + HASHES_PER_RESPONSE))
    yield
  }
}

/** An answer of a single step. */
// biome-ignore lint/correctness/useYield: a generator only so that the scheduler decides when it runs
export async function* inOneStep(work: () => Promise<void>): Answer {
  await work()
}
