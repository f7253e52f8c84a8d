import { isModerationPost, type Post, type PublicKey, readInfo } from '@cable/codec'
import type { Moderation } from '@cable/moderation'
import type { StoreLimits } from './limits.ts'

/**
 * What became of a post that was offered to a store. `moderated` covers drops and blocks, `future` is a
 * timestamp a week or more ahead, and the last five are limits.
 */
export type Outcome =
  | 'stored'
  | 'duplicate'
  | 'deleted'
  | 'moderated'
  | 'future'
  | 'unknown-type'
  | 'local-only'
  | 'bad-signature'
  | 'too-large'
  | 'too-many-channels'
  | 'too-many-deletes'
  | 'too-much-moderation'
  | 'store-full'

/** An {@link Outcome}, or `postponed`: the post is costly to file, and is to be offered again in a few seconds. */
export type PacedOutcome = Outcome | 'postponed'

export const ONE_WEEK_MS = 604_800_000

export interface AdmissionRules {
  limits: StoreLimits
  extensionPostTypes: ReadonlySet<number>
}

/** Why a post cannot be stored, as far as the post alone shows (wire 5.1.4). Cheaper than its signature. */
export function screen(post: Post, rules: AdmissionRules, now: number): Outcome | undefined {
  if (post.timestamp >= now + ONE_WEEK_MS) return 'future'
  if (post.type === 'extension' && !rules.extensionPostTypes.has(post.postType)) return 'unknown-type'
  if (isModerationPost(post) && post.localOnly) return 'local-only'
  return isTooLarge(post, rules.limits) ? 'too-large' : undefined
}

function isTooLarge(post: Post, limits: StoreLimits): boolean {
  if (post.bytes.length > limits.postBytes || post.links.length > limits.links) return true
  if (post.type === 'delete') return post.hashes.length > limits.hashes
  if (post.type === 'moderation') return post.recipients.length > limits.hashes
  return post.type === 'info' && post.pairs.length > limits.infoPairs
}

/** The local user's posts and an authority's moderation pass every total, or junk could never be cleared. */
export function isPrivileged(post: Post, self: PublicKey, moderation: Moderation): boolean {
  if (post.author === self) return true
  return (
    isModerationPost(post) && moderation.role(post.author, 'channel' in post ? post.channel : '') !== 'user'
  )
}

/** Dropping a refusal of roles could give its author authority, which would undo the drop, without end. */
export function outlastsModeration(post: Post): boolean {
  return post.type === 'info' && !readInfo(post).acceptsRoles
}

export function isModerated(post: Post, moderation: Moderation): boolean {
  return moderation.refuses(post) && !outlastsModeration(post)
}
