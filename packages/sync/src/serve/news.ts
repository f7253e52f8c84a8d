import type { Post } from '@cable/codec'
import { channelFeed, type Feed, feedOf, type StoreChange } from '@cable/store'

/** A store's change, arranged once for all peers. */
export interface News extends Pick<StoreChange, 'lifted' | 'incomplete' | 'reordered'> {
  /** What is newly in each feed, with whatever can hide or remove a post ahead of the posts themselves. */
  readonly feeds: ReadonlyMap<Feed, readonly Post[]>
  /** The feeds that have lost a post. */
  readonly shrunk: ReadonlySet<Feed>
}

export const LEADING_FEEDS = ['moderation', 'users', 'deletes'] as const

export function newsOf({ added, listed, removed, lifted, incomplete, reordered }: StoreChange): News {
  const feeds = new Map<Feed, Post[]>(LEADING_FEEDS.map((feed) => [feed, []]))
  for (const { feed, post } of [...listed, ...added.map((post) => ({ feed: feedOf(post), post }))]) {
    const posts = feeds.get(feed)
    if (posts) posts.push(post)
    else feeds.set(feed, [post])
  }
  for (const [feed, posts] of feeds) if (posts.length === 0) feeds.delete(feed)
  const shrunk = new Set<Feed>()
  for (const { type, channel } of removed) {
    if (channel !== undefined) shrunk.add(channelFeed(channel))
    else if (type === 'info') shrunk.add('users')
  }
  return { feeds, shrunk, lifted, incomplete, reordered }
}
