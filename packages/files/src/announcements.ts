import type { Post, PostOf } from '@cable/codec'
import { channelFeed, type Store } from '@cable/store'
import { readAnnouncement } from './link.ts'
import type { SharedFile } from './types.ts'

/** A held post that announces a file. */
export interface Share {
  readonly file: SharedFile
  /** Not the post itself, whose bytes would keep alive the whole message that it came in. */
  readonly post: Pick<PostOf<'text'>, 'hash' | 'author' | 'type' | 'timestamp' | 'channel'>
}

export function sharesIn(posts: readonly (Post | undefined)[]): Share[] {
  return posts.flatMap((post) => {
    const announced = post?.type === 'text' && readAnnouncement(post.text)
    if (!announced) return []
    const { hash, author, type, timestamp, channel } = post
    return [{ post: { hash, author, type, timestamp, channel }, file: { ...announced, hash, author } }]
  })
}

/** Every announcement in the store, hidden ones included. It reads all of the history, in batches. */
export async function* allShares(store: Store): AsyncGenerator<Share> {
  for (const channel of await store.channels()) {
    for await (const posts of store.posts(channelFeed(channel))) yield* sharesIn(posts)
  }
}

export function isBlocked(store: Store, { post }: Share): boolean {
  return store.moderation.blocks(post.author) || store.moderation.refuses(post)
}

/** Sorts the most trustworthy announcement first: not blocked, then not hidden, then the oldest. */
export function byTrust(store: Store): (a: Share, b: Share) => number {
  const doubt = (share: Share): number =>
    isBlocked(store, share) ? 2 : Number(store.moderation.hides(share.post))
  return (a, b) => doubt(a) - doubt(b) || a.post.timestamp - b.post.timestamp
}
