import { isChannelPost, isModerationPost, type Post } from '@cable/codec'
import { isPrivileged, type Outcome, outlastsModeration } from './admission.ts'
import { channelFeed } from './feeds.ts'
import { keys } from './keys.ts'
import { weightOf } from './policy.ts'
import type { Update } from './update.ts'

/** A delete stays for good and may be far larger than what it removes, so even these have a bound. */
const DELETE_OVERDRAFT = 1.25

/**
 * Makes a function that charges each of `posts` against the store's totals, and names the limit if it does not
 * fit. What can free room is let past the limits: a delete of a held post, or an authority's moderation.
 */
export async function measureRoom(
  update: Update,
  posts: readonly Post[],
): Promise<(post: Post) => Outcome | undefined> {
  const { transaction, header, policy, shelves, owner } = update
  const { limits } = update.rules
  const names = [...new Set(posts.filter(isChannelPost).map((post) => post.channel))]
  const records = await transaction.get(names.map((name) => keys.channel(channelFeed(name))))
  const newChannels = new Set(names.filter((_, index) => records[index] === undefined))
  let { bytes, channels, nodes } = header
  let moderationWeight = policy.weight

  return (post) => {
    if (isPrivileged(post, owner.publicKey, policy.moderation)) return undefined
    const declines = outlastsModeration(post) && !policy.declined.has(post.author)
    const weight = isModerationPost(post) ? weightOf(post) : Number(declines)
    if (weight > 0 && moderationWeight + weight > limits.moderationPosts) return 'too-much-moderation'
    moderationWeight += weight
    if (post.type === 'delete') {
      const targets = post.hashes.map((hash) => shelves.nodes.at(hash))
      if (targets.some(({ state, author }) => state === 'held' && author === post.author)) {
        bytes += post.bytes.length
        return bytes > limits.totalBytes * DELETE_OVERDRAFT ? 'store-full' : undefined
      }
      if (header.rememberedDeletes >= limits.rememberedDeletes) return 'too-many-deletes'
    }
    if (bytes + post.bytes.length > limits.totalBytes || nodes >= limits.knownHashes) return 'store-full'
    if (isChannelPost(post) && newChannels.has(post.channel)) {
      if (channels >= limits.channels) return 'too-many-channels'
      channels++
      newChannels.delete(post.channel)
    }
    bytes += post.bytes.length
    nodes += 1 + post.links.length
    return undefined
  }
}
