import type { ModerationPost, PublicKey } from '@cable/codec'
import { type Cases, fileCases } from './actions.ts'
import { BlockCase, byRecipient } from './blocks.ts'
import { inOrder, isValid } from './posts.ts'
import { PublicBlocks } from './public-blocks.ts'
import { Roles } from './roles.ts'
import type { ModerationOptions } from './types.ts'

/** The tables behind every answer. */
export interface Resolution {
  readonly self: PublicKey
  readonly declined: ReadonlySet<PublicKey>
  /** Every post, oldest first, and the valid ones among them. */
  readonly posts: readonly ModerationPost[]
  readonly valid: readonly ModerationPost[]
  readonly roles: Roles
  /** The actions, and the blocks, of those who may have had authority. */
  readonly cases: Cases
  readonly blockCases: ReadonlyMap<PublicKey, BlockCase>
  readonly publicBlocks: PublicBlocks
  readonly droppedChannels: ReadonlySet<string>
  /** Whom we block, and who has told us that they block us (moderation 4.6.1). */
  readonly refused: ReadonlySet<PublicKey>
}

export function resolve(input: Iterable<ModerationPost>, options: ModerationOptions): Resolution {
  const { self } = options
  const posts = inOrder(input)
  const valid = posts.filter((post) => isValid(post, self))
  const rolePosts = valid.filter((post) => post.type === 'role')
  const actionPosts = valid.filter((post) => post.type === 'moderation')
  const blockPosts = valid.filter((post) => post.type === 'block' || post.type === 'unblock')

  const roles = new Roles(rolePosts, options)
  const mayCount = (post: ModerationPost): boolean => roles.isCandidate(post.author)
  const cases = fileCases(actionPosts.filter(mayCount))
  const droppedChannels = new Set<string>()
  for (const [channel, filed] of cases['drop-channel']) {
    if (filed.ruling(roles, channel)?.imposes) droppedChannels.add(channel)
  }

  const blockCases = new Map<PublicKey, BlockCase>()
  const refused = new Set<PublicKey>()
  for (const [user, naming] of byRecipient(blockPosts.filter(mayCount))) {
    const blockCase = new BlockCase(user, naming, roles)
    blockCases.set(user, blockCase)
    if (blockCase.blocked) refused.add(user)
  }
  const publicBlocks = new PublicBlocks(blockPosts)
  for (const [blocker, notified] of publicBlocks.standingOf(self).blockers) if (notified) refused.add(blocker)

  const declined = new Set(options.declined)
  return { self, declined, posts, valid, roles, cases, blockCases, publicBlocks, droppedChannels, refused }
}
