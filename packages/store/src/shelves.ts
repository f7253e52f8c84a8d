import type { Hash, Post } from '@cable/codec'
import type { RecordKey } from './backend.ts'
import type { Writing } from './directory.ts'
import { encodeOrderEntry } from './entries.ts'
import { type Feed, feedOfThread, isCausal, stampOf } from './feeds.ts'
import type { Header } from './header.ts'
import type { StoreChange } from './journal.ts'
import { EMPTY, keys } from './keys.ts'
import { NodeTable, type PostNode, postsOfNodes } from './nodes.ts'
import { heldBackBy, place } from './order.ts'
import { Tallies } from './tallies.ts'

/** A change lists at most this many removals: dropping a channel may remove millions. */
const MAX_LISTED_REMOVALS = 10_000

/** Puts posts in and takes them out, keeping every index in step. It does not decide which. */
export class Shelves {
  readonly nodes: NodeTable
  readonly #transaction: Writing
  readonly #header: Header
  readonly #change: StoreChange
  readonly #tallies = new Tallies()

  constructor(transaction: Writing, change: StoreChange) {
    this.nodes = new NodeTable(transaction)
    this.#transaction = transaction
    this.#header = transaction.header
    this.#change = change
  }

  /** Adds posts that are not held. */
  async insert(posts: readonly Post[]): Promise<void> {
    const nodes = await this.nodes.load(posts.map(({ hash }) => hash))
    for (const post of posts) {
      const node = this.nodes.at(post.hash)
      node.describe(post)
      node.state = 'held'
      this.#transaction.put(keys.feed(feedOfThread(node.thread)) + node.stamp, post.bytes)
      this.#count(node, post, 1)
      this.#change.added.push(post)
    }
    await this.nodes.loadParents(nodes)
    await this.nodes.load(nodes.flatMap((node) => node.children))
    for (const node of nodes) {
      node.children = node.children.filter((hash) => this.nodes.at(hash).thread === node.thread)
    }
    const causal = nodes.filter((node) => isCausal(node.thread))
    for (const node of causal) this.#link(node)
    for (const node of causal) if (node.children.length === 0) this.#setHead(node, true)
    await this.#place(causal)
  }

  /** Takes held posts out, leaving what is needed to keep them from being fetched again. Returns them. */
  async remove(hashes: readonly Hash[], state: 'deleted' | 'refused'): Promise<Post[]> {
    const nodes = await this.nodes.load([...new Set(hashes)])
    const posts = await postsOfNodes(this.#transaction, nodes)
    const causal = nodes.filter((node) => isCausal(node.thread))
    const loosened = await heldBackBy(this.nodes, causal)
    for (const post of posts) {
      const node = this.nodes.at(post.hash)
      node.describe(post)
      node.state = state
      this.#transaction.delete(keys.feed(feedOfThread(node.thread)) + node.stamp)
      this.#count(node, post, -1)
      if (this.#change.removed.length < MAX_LISTED_REMOVALS) this.#change.removed.push(node.summary())
      else this.#change.incomplete = true
    }
    await this.nodes.loadParents(causal)
    for (const node of causal) {
      for (const key of positionKeys(node)) this.#transaction.delete(key)
      node.position = ''
      this.#setHead(node, false)
    }
    this.#unlink(causal)
    await this.#place(loosened)
    return posts
  }

  /** Lists deletes in feeds other than their own, unless they are listed there already. */
  async list(listings: readonly { feed: Feed; post: Post }[]): Promise<void> {
    const byKey = new Map(listings.map((entry) => [keys.feed(entry.feed) + stampOf(entry.post), entry]))
    const present = await this.#transaction.get([...byKey.keys()])
    for (const [index, [key, { feed, post }]] of [...byKey].entries()) {
      if (present[index] !== undefined) continue
      this.#transaction.put(key, EMPTY)
      this.#header.listings++
      this.#tallies.countEntry(feed, stampOf(post), post.hash, 1)
      this.#change.listed.push({ feed, post })
    }
  }

  /** Writes what is still in memory. Nodes loaded before this are stale after it. */
  async flush(): Promise<void> {
    this.nodes.flush(this.#transaction)
    await this.#tallies.flush(this.#transaction, this.#header)
  }

  #count(node: PostNode, post: Post, count: 1 | -1): void {
    this.nodes.touch(node)
    this.#tallies.countEntry(feedOfThread(node.thread), node.stamp, node.hash, count)
    this.#tallies.countPost(post.author, count)
    this.#header.posts += count
    this.#header.bytes += count * post.bytes.length
  }

  #link(child: PostNode): void {
    for (const hash of child.links ?? []) {
      const parent = this.nodes.at(hash)
      if (parent.state !== 'unseen' && parent.thread !== child.thread) continue
      if (parent.position !== '' && parent.children.length === 0) this.#setHead(parent, false)
      parent.children.push(child.hash)
      this.nodes.touch(parent)
    }
  }

  /** All at once, since they may share a parent with very many children. */
  #unlink(children: readonly PostNode[]): void {
    const leaving = new Set(children.map(({ hash }) => hash))
    for (const hash of new Set(children.flatMap(({ links }) => links ?? []))) {
      const parent = this.nodes.at(hash)
      const staying = parent.children.filter((child) => !leaving.has(child))
      if (staying.length === parent.children.length) continue
      parent.children = staying
      if (parent.state === 'held' && staying.length === 0) this.#setHead(parent, true)
      this.nodes.touch(parent)
    }
  }

  #setHead(node: PostNode, isHead: boolean): void {
    if (node.type === 'info') return
    const key = keys.head(node.thread) + node.stamp
    if (isHead) this.#transaction.put(key, EMPTY)
    else this.#transaction.delete(key)
  }

  async #place(loose: readonly PostNode[]): Promise<void> {
    if (loose.length === 0) return
    const positions = await place(this.#transaction, this.nodes, loose)
    const moves = [...positions].filter(([node, position]) => node.position !== position)
    await this.nodes.loadParents(moves.map(([node]) => node))
    // All the old keys go first, because one post may take the rank that another leaves.
    for (const [node] of moves) {
      if (node.position === '') continue
      for (const key of positionKeys(node)) this.#transaction.delete(key)
      this.#change.reordered = true
    }
    for (const [node, position] of moves) {
      node.position = position
      this.nodes.touch(node)
      const entry = encodeOrderEntry(node)
      for (const key of positionKeys(node)) this.#transaction.put(key, entry)
    }
  }
}

/** A post's keys in the indexes that follow causal order. */
export function positionKeys({ thread, type, author, position }: PostNode): RecordKey[] {
  const found = [keys.order(thread) + position]
  if (type !== 'info') found.push(keys.byAuthor(thread) + author + position)
  if (type === 'topic') found.push(keys.topic(thread) + position)
  if (type === 'join' || type === 'leave') found.push(keys.joinOrLeave(thread) + author + position)
  return found
}
