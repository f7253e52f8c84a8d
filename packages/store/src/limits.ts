/** Caps on what other members can make a store hold. The user's own new posts are exempt from the totals. */
export interface StoreLimits {
  /** The size of one post. */
  postBytes: number
  /** Links in one post. */
  links: number
  /** Hashes in one delete, or recipients in one moderation action. */
  hashes: number
  /** Key and value pairs in one `post/info`. */
  infoPairs: number
  /** Channels. */
  channels: number
  /** Deletes remembered for posts that have not arrived. */
  rememberedDeletes: number
  /** Places in channels where deletes are offered to peers. Past this, a peer's word adds no more. */
  listedDeletes: number
  /** Moderation posts and refusals of roles, which are kept in memory. A post counts once for each recipient. Those of users with authority are always taken. */
  moderationPosts: number
  /** Hashes that anything is known of: posts, and those linked to, deleted or dropped. Each takes memory. */
  knownHashes: number
  /** The size of all posts together. Their indexes take more. */
  totalBytes: number
  /** Index entries that peers' posts may make the store go over each second, beyond a few for each post. */
  upkeepPerSecond: number
}

export const DEFAULT_LIMITS: StoreLimits = {
  postBytes: 512 * 1024,
  links: 8192,
  hashes: 8192,
  infoPairs: 256,
  channels: 10_000,
  rememberedDeletes: 1_000_000,
  listedDeletes: 1_000_000,
  moderationPosts: 50_000,
  knownHashes: 10_000_000,
  totalBytes: 4 * 1024 ** 3,
  upkeepPerSecond: 2000,
}
