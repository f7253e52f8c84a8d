import type { Hash, Post, PostOf } from '@cable/codec'
import { readChannelRecords } from './channels.ts'
import type { Reading } from './directory.ts'
import { type Feed, feedOfThread } from './feeds.ts'
import type { Header } from './header.ts'
import { keys, lastUnder } from './keys.ts'
import { type PostNode, postsOfNodes } from './nodes.ts'
import type { Shelves } from './shelves.ts'

/** The rules of `post/delete` (wire 6.2.3), which give one result whether a delete or its target comes first. */
export class Deletes {
  readonly #transaction: Reading
  readonly #shelves: Shelves
  readonly #header: Header
  /** The deletes that posts have met. One can name thousands, and is read for the first of them alone. */
  readonly #met = new Map<Hash, Post>()

  constructor(transaction: Reading, shelves: Shelves, header: Header) {
    this.#transaction = transaction
    this.#shelves = shelves
    this.#header = header
  }

  /** Loads the nodes that deletes name, with their authors. */
  async loadTargets(deletes: readonly PostOf<'delete'>[]): Promise<void> {
    const { nodes } = this.#shelves
    const targets = await nodes.load(deletes.flatMap((post) => post.hashes))
    await nodes.describe(targets.filter((target) => target.state === 'held'))
  }

  /** Applies new deletes, remembering up to `mostRemembered` for later. Returns the posts that it removed. */
  async apply(deletes: readonly PostOf<'delete'>[], mostRemembered: number): Promise<Post[]> {
    const { nodes } = this.#shelves
    await this.loadTargets(deletes)
    const doomed: Hash[] = []
    for (const post of deletes) {
      const hit: PostNode[] = []
      for (const target of new Set(post.hashes.map((hash) => nodes.at(hash)))) {
        if (target.state === 'unseen') {
          if (this.#header.rememberedDeletes >= mostRemembered) continue
          target.deleters.push({ author: post.author, hash: post.hash })
          this.#header.rememberedDeletes++
        } else if (isDeletable(target) && target.author === post.author) {
          if (target.state === 'held') doomed.push(target.hash)
          else target.state = 'deleted'
          hit.push(target)
        }
        nodes.touch(target)
      }
      await this.#listUnder(hit, [post])
    }
    return this.#shelves.remove(doomed, 'deleted')
  }

  /** Settles the deletes that waited for a post, now that its author is known. */
  async meet(node: PostNode, post: Post): Promise<void> {
    const own = node.deleters.filter(({ author }) => author === post.author)
    this.#header.rememberedDeletes -= node.deleters.length
    node.deleters = []
    node.describe(post)
    this.#shelves.nodes.touch(node)
    if (own.length === 0 || !isDeletable(node)) return
    node.state = 'deleted'
    const unread = await this.#shelves.nodes.load(
      own.map(({ hash }) => hash).filter((hash) => !this.#met.has(hash)),
    )
    for (const removal of await postsOfNodes(this.#transaction, unread)) this.#met.set(removal.hash, removal)
    await this.#listUnder(
      [node],
      own.flatMap(({ hash }) => this.#met.get(hash) ?? []),
    )
  }

  async #listUnder(targets: readonly PostNode[], deletes: readonly Post[]): Promise<void> {
    const feeds = new Set<Feed>()
    // The targets have one author, so all their `post/info` lead to the same channels.
    const info = targets.find(({ type }) => type === 'info')
    for (const target of targets.filter((target) => target.type !== 'info' || target === info)) {
      for (const feed of await this.#feedsFor(target)) feeds.add(feed)
    }
    await this.#shelves.list([...feeds].flatMap((feed) => deletes.map((post) => ({ feed, post }))))
  }

  /** Where plain peers, which have no request for deletes as such, will find the delete of a post. */
  async #feedsFor(target: PostNode): Promise<Feed[]> {
    if (target.type === 'extension') return []
    if (target.type !== 'info') return [feedOfThread(target.thread)]
    const feeds: Feed[] = []
    this.#shelves.nodes.work += this.#header.channels
    for (const { feed } of await readChannelRecords(this.#transaction)) {
      if (await lastUnder(this.#transaction, keys.byAuthor(feed) + target.author)) feeds.push(feed)
    }
    return feeds
  }
}

/** Deletes stay for good: without one, a host that saw it first and a host that never did would differ. */
function isDeletable(node: PostNode): boolean {
  return node.type !== 'delete'
}
