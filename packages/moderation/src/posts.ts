import { foldChannel, type ModerationPost, type PublicKey } from '@cable/codec'

/** The context of a post that applies to every channel (moderation 4.1.1). */
export const CABAL = ''

export function contextOf(channel: string | undefined): string {
  return channel ? foldChannel(channel) : CABAL
}

/** Oldest first, each post once. Ties break by hash, so the order of arrival leaves no trace. */
export function inOrder(posts: Iterable<ModerationPost>): ModerationPost[] {
  return [...posts]
    .sort((a, b) => a.timestamp - b.timestamp || (a.hash < b.hash ? -1 : a.hash > b.hash ? 1 : 0))
    .filter((post, index, sorted) => index === 0 || post.hash !== sorted[index - 1]?.hash)
}

/** Whether the specification allows a post that the codec could read. */
export function isValid(post: ModerationPost, self: PublicKey): boolean {
  // Someone else's local-only post should never have reached us (moderation 4.5).
  if (post.localOnly && post.author !== self) return false
  if (post.type === 'role') return post.recipient !== post.author // moderation 4.4.3
  if (post.type !== 'moderation') return post.recipients.some((user) => user !== post.author)
  if (post.action !== 'drop-channel' && post.action !== 'undrop-channel') return post.recipients.length > 0
  return post.channel !== CABAL && post.recipients.length === 0 // moderation 5.1.3.3
}

export function samePosts(a: readonly { hash: string }[], b: readonly { hash: string }[]): boolean {
  return a.length === b.length && a.every((post, index) => post.hash === b[index]?.hash)
}
