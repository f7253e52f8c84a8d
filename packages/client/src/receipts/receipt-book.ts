import type { Hash, Post } from '@cable/codec'
import type { Store } from '@cable/store'
import { Recent } from '../recent.ts'

/** The start of the names of the settings that hold receipts. */
export const RECEIPTS = 'receipts/'
/** The most posts whose counts are followed, and so the most that one message asks about. */
export const FOLLOWED_POSTS = 1024
const COUNTED_PEERS = 16
const BUCKET_MS = 256

/** For the start of each hash, the start of the key of each peer that stored the post. */
type Bucket = Record<string, string[]>

/** All that the book needs of a post. */
export type Dated = Pick<Post, 'hash' | 'author' | 'timestamp'>

/** The number of peers that have stored one of the local user's posts. */
export interface Receipt {
  /** The post. */
  hash: Hash
  /** How many peers have said that they stored it, up to 16. */
  storedBy: number
}

/**
 * Who has stored which own post. One setting holds the posts of one short span of time: a user's timestamps
 * never repeat, so it stays small, and a burst of posts costs few writes.
 */
export class ReceiptBook {
  /** Called with the posts that peers should be asked about. */
  onInquiry: (hashes: Hash[]) => void = () => undefined
  readonly #store: Store
  readonly #followed = new Recent<Hash, { bucket: string; storedBy: number }>(FOLLOWED_POSTS)

  constructor(store: Store) {
    this.#store = store
  }

  /** The posts in view whose counts can still grow. */
  get wanted(): Hash[] {
    return [...this.#followed].flatMap(([hash, { storedBy }]) => (storedBy < COUNTED_PEERS ? hash : []))
  }

  /** Counts the receipts of the own posts among these, and follows them from now on. */
  async counts(posts: readonly Post[]): Promise<Map<Hash, number>> {
    const counts = new Map<Hash, number>()
    for (const [bucket, hashes] of this.#byBucket(posts)) {
      const peers = parse(await this.#store.settings.get(bucket))
      for (const hash of hashes) {
        const storedBy = peers[short(hash)]?.length ?? 0
        this.#followed.set(hash, this.#followed.get(hash) ?? { bucket, storedBy })
        counts.set(hash, storedBy)
      }
    }
    return counts
  }

  /** Asks peers about posts that were read from history: their receipts may have been skipped or lost. */
  inquire(posts: readonly Post[]): void {
    const open = posts.filter(({ hash }) => (this.#followed.get(hash)?.storedBy ?? Infinity) < COUNTED_PEERS)
    if (open.length > 0) this.onInquiry(open.map(({ hash }) => hash))
  }

  async record(peerKey: string, posts: readonly Dated[]): Promise<void> {
    const { settings } = this.#store
    const peer = short(peerKey)
    for (const [bucket, own] of this.#byBucket(posts)) {
      // A receipt that says nothing new must not cost a durable write.
      if (!add(parse(await settings.get(bucket)), own, peer)) continue
      await settings.update(bucket, (old) => {
        const peers = parse(old)
        add(peers, own, peer)
        return JSON.stringify(peers)
      })
    }
  }

  /** The followed posts whose counts are no longer what was last reported. */
  async changes(settings: readonly string[]): Promise<Receipt[]> {
    const changed = new Set(settings)
    const buckets = new Map<string, Bucket>()
    const receipts: Receipt[] = []
    for (const [hash, post] of [...this.#followed]) {
      if (!changed.has(post.bucket)) continue
      const peers = buckets.get(post.bucket) ?? parse(await this.#store.settings.get(post.bucket))
      buckets.set(post.bucket, peers)
      const storedBy = peers[short(hash)]?.length ?? 0
      if (storedBy !== post.storedBy) receipts.push({ hash, storedBy })
      post.storedBy = storedBy
    }
    return receipts
  }

  #byBucket(posts: readonly Dated[]): Map<string, Hash[]> {
    const buckets = new Map<string, Hash[]>()
    for (const { author, timestamp, hash } of posts) {
      if (author !== this.#store.self) continue
      const name = RECEIPTS + Math.floor(timestamp / BUCKET_MS).toString(36)
      const hashes = buckets.get(name) ?? []
      buckets.set(name, hashes)
      hashes.push(hash)
    }
    return buckets
  }
}

/** Returns whether the peer is new to any of the posts. */
function add(bucket: Bucket, hashes: readonly Hash[], peer: string): boolean {
  let added = false
  for (const hash of hashes) {
    const peers = bucket[short(hash)] ?? []
    if (peers.length >= COUNTED_PEERS || peers.includes(peer)) continue
    bucket[short(hash)] = [...peers, peer]
    added = true
  }
  return added
}

const short = (hex: string): string => hex.slice(0, 10)
const parse = (setting = '{}'): Bucket => JSON.parse(setting)
