import type { Hash, PublicKey } from '@cable/codec'
import { type BlockPost, byRecipient } from './blocks.ts'
import { append, obtain } from './maps.ts'
import { samePosts } from './posts.ts'

/** Where one user stands with everyone who has publicly blocked them. */
export interface Standing {
  /** Who blocks the user now, and whether they said so with `notify`. */
  readonly blockers: Map<PublicKey, boolean>
  /** The unblocks that end a block of which the user was notified. Any other would reveal a silent one. */
  readonly notices: Set<Hash>
}

/** Who blocks whom, by their own word and whatever their role (moderation 4.6.1). */
export class PublicBlocks {
  readonly #posts: readonly BlockPost[]
  readonly #notices = new Map<PublicKey, Set<Hash>>()
  #authored: Map<PublicKey, BlockPost[]> | undefined
  #filed: Map<PublicKey, BlockPost[]> | undefined

  /** `posts` are oldest first. */
  constructor(posts: readonly BlockPost[]) {
    this.#posts = posts.filter((post) => !post.localOnly)
  }

  standingOf(user: PublicKey): Standing {
    return standing(this.#byRecipient().get(user) ?? [])
  }

  blockedBy(author: PublicKey): Set<PublicKey> {
    const blocked = new Set<PublicKey>()
    for (const post of this.#byAuthor().get(author) ?? []) {
      for (const user of post.recipients) {
        if (post.type === 'unblock') blocked.delete(user)
        else if (user !== author) blocked.add(user)
      }
    }
    return blocked
  }

  /** Whether every user whom a post names may be told of it. */
  isNoticeToAll(post: BlockPost): boolean {
    if (post.type === 'block') return post.notify
    return post.recipients.every((user) =>
      obtain(this.#notices, user, () => standing(this.#byRecipient().get(user) ?? []).notices).has(post.hash),
    )
  }

  /** Whether a block has ended since `earlier`, or an unblock that was held back has become a notice. */
  liftedSince(earlier: PublicBlocks): boolean {
    if (samePosts(this.#posts, earlier.#posts)) return false
    for (const [user, postsThen] of earlier.#byRecipient()) {
      const postsNow = this.#byRecipient().get(user) ?? []
      if (samePosts(postsNow, postsThen)) continue
      const then = standing(postsThen)
      const now = standing(postsNow)
      for (const blocker of then.blockers.keys()) if (!now.blockers.has(blocker)) return true
      if (postsThen.some(({ hash }) => now.notices.has(hash) && !then.notices.has(hash))) return true
    }
    return false
  }

  #byAuthor(): Map<PublicKey, BlockPost[]> {
    if (this.#authored === undefined) {
      this.#authored = new Map()
      for (const post of this.#posts) append(this.#authored, post.author, post)
    }
    return this.#authored
  }

  #byRecipient(): Map<PublicKey, BlockPost[]> {
    this.#filed ??= byRecipient(this.#posts)
    return this.#filed
  }
}

/** `posts` all name the same user, and are oldest first. */
function standing(posts: readonly BlockPost[]): Standing {
  const blockers = new Map<PublicKey, boolean>()
  const notices = new Set<Hash>()
  for (const post of posts) {
    const notified = blockers.get(post.author) ?? false
    if (post.type === 'block') blockers.set(post.author, notified || post.notify)
    else {
      if (notified) notices.add(post.hash)
      blockers.delete(post.author)
    }
  }
  return { blockers, notices }
}
