import type { Hash, ModerationPost } from '@cable/codec'
import type { Store } from '@cable/store'
import type { Directory } from './directory.ts'
import type { ModerationEntry } from './moderation-types.ts'
import { channelOf } from './posts.ts'

/** The log, oldest first, or only the entries of the given posts. */
export async function readLog(
  store: Store,
  directory: Directory,
  only?: ReadonlySet<Hash>,
): Promise<ModerationEntry[]> {
  const wanted = ({ post }: { post: ModerationPost }) => only?.has(post.hash) ?? true
  // Whether an action on a post took effect depends on that post's type, channel and author.
  const named = store.moderation
    .log()
    .filter(wanted)
    .flatMap(({ post }) => targets(post, 'post'))
  const held = new Map((await store.get(named)).map((post) => [post?.hash, post]))
  const log = store.moderation.log({ find: (hash) => held.get(hash) }).filter(wanted)
  const info = await directory.load(log.flatMap(({ post }) => [post.author, ...targets(post, 'user')]))
  return log.map(({ post, effect }) => ({
    hash: post.hash,
    author: post.author,
    name: info(post.author).name,
    timestamp: post.timestamp,
    action: post.type === 'moderation' ? post.action : post.type,
    users: targets(post, 'user').map((publicKey) => ({ publicKey, name: info(publicKey).name })),
    posts: targets(post, 'post'),
    channel: channelOf(post),
    ...(post.type === 'role' && { role: post.role }),
    ...(post.type === 'block' && { drop: post.drop, notify: post.notify }),
    ...(post.type === 'unblock' && { undrop: post.undrop }),
    reason: post.reason,
    localOnly: post.localOnly,
    effect,
  }))
}

export function targets(post: ModerationPost, kind: 'user' | 'post'): string[] {
  const matches = post.type === 'moderation' ? post.action.endsWith(kind) : kind === 'user'
  if (!matches) return []
  return post.type === 'role' ? [post.recipient] : [...post.recipients]
}
