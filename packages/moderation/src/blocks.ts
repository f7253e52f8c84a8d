import type { PostOf, PublicKey } from '@cable/codec'
import { append } from './maps.ts'
import { CABAL } from './posts.ts'
import type { Roles } from './roles.ts'
import type { ModerationEffect } from './types.ts'

export type BlockPost = PostOf<'block' | 'unblock'>

/** Files `posts` under each user that they name, keeping their order. Nobody can block themselves. */
export function byRecipient(posts: Iterable<BlockPost>): Map<PublicKey, BlockPost[]> {
  const filed = new Map<PublicKey, BlockPost[]>()
  for (const post of posts) {
    for (const user of post.recipients) {
      if (user !== post.author && filed.get(user)?.at(-1) !== post) append(filed, user, post)
    }
  }
  return filed
}

/** What the blocks and unblocks that name one user come to, from the local user's point of view. */
export class BlockCase {
  readonly blocked: boolean
  /** The user's posts stamped before this time are dropped. */
  readonly droppedBefore: number
  /** Why a post does not count: all that are missing here do. */
  readonly #objections = new Map<BlockPost, ModerationEffect>()
  /** The posts that their own author has since reversed (moderation 4.4.2). */
  readonly #obsolete = new Set<BlockPost>()

  /** `posts` are oldest first. */
  constructor(user: PublicKey, posts: readonly BlockPost[], roles: Roles) {
    let selfHasSpoken = false
    for (const post of posts) {
      if (post.author === roles.self) selfHasSpoken = true
      else {
        const objection = objectionTo(post, user, roles) ?? (selfHasSpoken ? 'overruled' : undefined)
        if (objection) this.#objections.set(post, objection)
      }
    }
    const newestFirst = posts.toReversed()
    const later = { block: new Set<PublicKey>(), unblock: new Set<PublicKey>() }
    for (const post of newestFirst) {
      if (later[post.type === 'block' ? 'unblock' : 'block'].has(post.author)) this.#obsolete.add(post)
      later[post.type].add(post.author)
    }
    const ruling = newestFirst.find((post) => !this.#objections.has(post) && !this.#obsolete.has(post))
    this.blocked = ruling?.type === 'block'
    this.droppedBefore = this.#endOfDrop(newestFirst)
  }

  effectOf(post: BlockPost): ModerationEffect {
    const objection = this.#objections.get(post)
    if (objection) return objection
    const isObsolete = this.#obsolete.has(post)
    if (!isObsolete && this.blocked === (post.type === 'block')) return 'applied'
    if (post.type === 'block' && post.drop && post.timestamp <= this.droppedBefore) return 'partly-applied'
    return isObsolete ? 'superseded' : 'overruled'
  }

  /** A drop covers what was written up to the next unblock, and only `undrop` lifts it (moderation 5.1.5). */
  #endOfDrop(newestFirst: readonly BlockPost[]): number {
    let end = -Infinity
    let nextUnblock = Infinity
    // Authors can take back their own drop even after they have lost their role.
    const retracted = new Map<PublicKey, number>()
    for (const post of newestFirst) {
      const counts = !this.#objections.has(post)
      const ownEnd = retracted.get(post.author) ?? Infinity
      if (post.type === 'block') {
        if (counts && post.drop) end = Math.max(end, Math.min(nextUnblock, ownEnd))
      } else if (!counts)
        retracted.set(post.author, post.undrop ? -Infinity : Math.min(ownEnd, post.timestamp))
      else if (post.undrop) break
      else nextUnblock = post.timestamp
    }
    return end
  }
}

/** A block has no channel: it takes authority in the cabal, and would silence an authority of any channel. */
function objectionTo(post: BlockPost, user: PublicKey, roles: Roles): ModerationEffect | undefined {
  if (!roles.hadAuthority(post.author, CABAL, post.timestamp)) return 'no-authority'
  return post.type === 'block' && roles.hadAuthorityAnywhere(user, post.timestamp) ? 'protected' : undefined
}
