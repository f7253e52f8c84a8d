import {
  foldChannel,
  type Hash,
  isChannelPost,
  isModerationPost,
  type Post,
  type PublicKey,
} from '@cable/codec'

/**
 * A set of posts that is synced as one: a channel (its name case-folded), all moderation posts, all
 * `post/info`, all deletes, or the extension posts of one type.
 */
export type Feed = `#${string}` | 'moderation' | 'users' | 'deletes' | `type/${number}`

/** Posts that are ordered against each other: those of a feed, except that each user's info stands alone. */
export type Thread = Exclude<Feed, 'users'> | `@${PublicKey}`

/**
 * A post's timestamp (7 bytes, big-endian) and then its hash, in hex. Stamps sort as wire 5.1.3 sorts unlinked
 * posts, and the first bytes of one make a bound for a range.
 */
export type Stamp = string

export const TIME_DIGITS = 14
export const STAMP_DIGITS = TIME_DIGITS + 64

/** The feed of a channel, in any spelling. */
export function channelFeed(channel: string): `#${string}` {
  return `#${foldChannel(channel)}`
}

/** The folded name of a feed's channel, if it is a channel's feed. */
export function channelOf(feed: Feed): string | undefined {
  return feed.startsWith('#') ? feed.slice(1) : undefined
}

/** The feed that holds a post. A delete is also listed in the feeds of its targets. */
export function feedOf(post: Post): Feed {
  return feedOfThread(threadOf(post))
}

export function threadOf(post: Post): Thread {
  if (isChannelPost(post)) return channelFeed(post.channel)
  if (isModerationPost(post)) return 'moderation'
  if (post.type === 'extension') return `type/${post.postType}`
  return post.type === 'info' ? `@${post.author}` : 'deletes'
}

export function feedOfThread(thread: Thread): Feed {
  return thread.startsWith('@') ? 'users' : (thread as Feed)
}

/** Whether links count in a thread. Moderation goes by timestamps alone (moderation 3). */
export function isCausal(thread: Thread): boolean {
  return thread.startsWith('#') || thread.startsWith('@')
}

/** The bound between the stamps of posts before a time and those from that time on. */
export function timeBound(timestamp: number): Stamp {
  // Two halves, because toString(16) is far slower on numbers that do not fit 31 bits.
  const high = Math.floor(timestamp / 2 ** 28).toString(16)
  const low = (timestamp % 2 ** 28).toString(16)
  return high.padStart(7, '0') + low.padStart(7, '0')
}

export function stampOf(post: { timestamp: number; hash: Hash }): Stamp {
  return timeBound(post.timestamp) + post.hash
}

export function hashOfStamp(stamp: Stamp): Hash {
  return stamp.slice(TIME_DIGITS)
}

export function timeOfStamp(stamp: Stamp): number {
  return Number.parseInt(stamp.slice(0, TIME_DIGITS), 16)
}
