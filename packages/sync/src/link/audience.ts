import type { Dialect, Post, PostOf, PublicKey } from '@cable/codec'
import type { Moderation, Withholding } from '@cable/moderation'
import type { Feed, FeedView, Store } from '@cable/store'

/** What one peer may be given or told of. Every post and every hash that leaves the host passes through here. */
export class Audience {
  /** The extension post types that the peer has asked for. */
  readonly postTypes = new Set<number>()
  readonly #store: Store
  readonly #keys: readonly PublicKey[]
  readonly #quirks: Dialect['quirks']
  #resolved: { moderation: Moderation; withholding: Withholding } | undefined

  constructor(store: Store, keys: readonly PublicKey[], dialect: Dialect) {
    this.#store = store
    this.#keys = keys
    this.#quirks = dialect.quirks
  }

  readonly accepts = (post: Post): boolean =>
    (post.type !== 'extension' || this.postTypes.has(post.postType)) &&
    (this.#quirks?.offers(post) ?? true) &&
    !this.#withholding.withholds(post)

  readonly acceptsChannel = (name: string): boolean => this.#quirks?.offersChannel(name) ?? true

  /** Whether the peer would fail on a delete, for the types of its targets. Its hash alone does no harm. */
  async failsOn(post: PostOf<'delete'>): Promise<boolean> {
    const quirks = this.#quirks
    if (quirks === undefined) return false
    return (await this.#store.deletedBy(post)).some(({ type }) => !quirks.offersDeleteOf(type))
  }

  withholds(author: PublicKey): boolean {
    return this.#withholding.authors.has(author)
  }

  /** A feed without what is withheld. Where nothing can be, it has no filter, and stored sums serve. */
  view(feed: Feed): FeedView {
    const isOffered = !feed.startsWith('type/') || this.postTypes.has(Number(feed.slice('type/'.length)))
    if (!isOffered) return NOTHING
    const isWhole = feed !== 'moderation' && this.#withholding.authors.size === 0
    return this.#store.feed(feed, isWhole ? undefined : this.accepts)
  }

  get #withholding(): Withholding {
    const { moderation } = this.#store
    if (this.#resolved?.moderation !== moderation) {
      this.#resolved = { moderation, withholding: moderation.withholding(this.#keys) }
    }
    return this.#resolved.withholding
  }
}

const NOTHING: FeedView = {
  list: async () => ({ hashes: [], rest: undefined }),
  summarize: async () => ({ count: 0, sum: 0n }),
  divide: async (range) => [{ ...range, count: 0, sum: 0n }],
}
