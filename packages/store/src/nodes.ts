import { type Hash, type Post, type PublicKey, Reader, Writer } from '@cable/codec'
import type { PostSummary } from '@cable/moderation'
import type { ReadTransaction } from './backend.ts'
import type { Reading, Writing } from './directory.ts'
import { damaged, decodeStored, POST_TYPES, type Position, readCode, readPosts } from './entries.ts'
import { channelOf, feedOfThread, isCausal, type Stamp, stampOf, type Thread, threadOf } from './feeds.ts'
import { keys, slicesOf } from './keys.ts'

/** Stored by index: never reorder. */
const STATES = ['unseen', 'held', 'deleted', 'refused'] as const

/** Going over this many entries of a list in memory takes about as long as one node. */
export const ENTRIES_PER_NODE = 32

/** All that is known about one hash. */
export class PostNode {
  readonly hash: Hash
  /** Where it is stored, if it is. */
  readonly number: number | undefined
  /** `unseen`: only linked to, or named by a delete. `refused`: kept out by moderation, which may change. */
  state: (typeof STATES)[number] = 'unseen'
  thread: Thread = 'deletes'
  type: Post['type'] = 'text'
  timestamp = 0
  stamp: Stamp = ''
  /** Set while the post is held in a causal thread. */
  position: Position = ''
  /** Held posts that link here. Once this post has been seen, only those of its own thread. */
  children: Hash[] = []
  /** Deletes that came before the post. Only its author's count, and who that is shows when it arrives. */
  deleters: { author: PublicKey; hash: Hash }[] = []
  /** Stored here only when the post itself is not; otherwise read from the post on demand, like `links`. */
  author: PublicKey = ''
  links: readonly Hash[] | undefined

  constructor(hash: Hash, number?: number) {
    this.hash = hash
    this.number = number
  }

  /** The work of reading and writing it, which is done whole. An ordinary node weighs about 1. */
  get weight(): number {
    return 1 + (this.children.length + this.deleters.length) / ENTRIES_PER_NODE
  }

  describe(post: Post): void {
    this.thread = threadOf(post)
    this.type = post.type
    this.timestamp = post.timestamp
    this.stamp = stampOf(post)
    this.author = post.author
    this.links = post.links.length > 1 ? [...new Set(post.links)] : post.links
  }

  summary(): PostSummary {
    const { hash, author, type, timestamp } = this
    return { hash, author, type, timestamp, channel: channelOf(feedOfThread(this.thread)) }
  }
}

function encodeNode(node: PostNode): Uint8Array {
  const writer = new Writer().hex(node.hash).varint(STATES.indexOf(node.state)).hashes(node.children)
  if (node.state === 'unseen') {
    writer.varint(node.deleters.length)
    for (const { author, hash } of node.deleters) writer.hex(author).hex(hash)
    return writer.finish()
  }
  writer.text(node.thread).varint(POST_TYPES.indexOf(node.type)).varint(node.timestamp)
  if (node.state !== 'held') writer.hex(node.author)
  else if (node.position !== node.stamp) writer.hex(node.position)
  return writer.finish()
}

export function decodeNode(number: number, bytes: Uint8Array | undefined): PostNode {
  if (bytes === undefined) throw damaged('an index entry is missing')
  return decodeStored('an index entry', () => {
    const reader = new Reader(bytes)
    return readNode(new PostNode(reader.hex(32, 'hash'), number), reader)
  })
}

function readNode(node: PostNode, reader: Reader): PostNode {
  node.state = readCode(reader, STATES, 'state')
  node.children = reader.hashes('children')
  if (node.state === 'unseen') {
    for (let left = reader.count('deleters', 64); left > 0; left--) {
      node.deleters.push({ author: reader.hex(32, 'deleter'), hash: reader.hex(32, 'delete') })
    }
    return node
  }
  node.thread = reader.text('thread') as Thread
  node.type = readCode(reader, POST_TYPES, 'post type')
  node.timestamp = reader.varint('timestamp')
  node.stamp = stampOf(node)
  if (node.state !== 'held') node.author = reader.hex(32, 'author')
  else if (reader.remaining > 0) node.position = reader.hex(reader.remaining, 'position')
  else if (isCausal(node.thread)) node.position = node.stamp
  return node
}

export async function readNumbered(
  transaction: ReadTransaction,
  numbers: readonly number[],
): Promise<PostNode[]> {
  const values = numbers.length > 0 ? await transaction.get(numbers.map(keys.node)) : []
  return numbers.map((number, index) => decodeNode(number, values[index]))
}

/** The node of each hash; a new one, not yet stored, where the hash is unknown. */
export async function readNodes(transaction: Reading, hashes: readonly Hash[]): Promise<PostNode[]> {
  if (hashes.length === 0) return []
  const { directory } = transaction
  await directory.load(transaction)
  const candidates = hashes.map((hash) => directory.candidates(hash))
  const nodes = await readNumbered(transaction, candidates.flat())
  let next = 0
  return hashes.map((hash, index) => {
    let found: PostNode | undefined
    for (const end = next + (candidates[index]?.length ?? 0); next < end; next++) {
      if (nodes[next]?.hash === hash) found = nodes[next]
    }
    return found ?? new PostNode(hash)
  })
}

export function postsOfNodes(transaction: ReadTransaction, held: readonly PostNode[]): Promise<Post[]> {
  return readPosts(
    transaction,
    held.map(({ thread, stamp }) => ({ feed: feedOfThread(thread), stamp })),
  )
}

/** Those of the posts that are held, in the order asked. */
export async function heldPosts(transaction: Reading, hashes: readonly Hash[]): Promise<Post[]> {
  const nodes = await readNodes(transaction, hashes)
  return postsOfNodes(
    transaction,
    nodes.filter((node) => node.state === 'held'),
  )
}

/** The nodes that one transaction works on: read in batches, changed in memory, and written once. */
export class NodeTable {
  /** The transaction's work so far, in nodes read and in what took as long. */
  work = 0
  readonly #transaction: Reading
  readonly #loaded = new Map<Hash, PostNode>()
  readonly #changed = new Set<PostNode>()

  constructor(transaction: Reading) {
    this.#transaction = transaction
  }

  has(hash: Hash): boolean {
    return this.#loaded.has(hash)
  }

  /** A node that `load` has read. */
  at(hash: Hash): PostNode {
    const node = this.#loaded.get(hash)
    if (node === undefined) throw new Error(`Node ${hash} was used before it was loaded.`)
    return node
  }

  async load(hashes: readonly Hash[]): Promise<PostNode[]> {
    const absent = new Set(hashes.filter((hash) => !this.#loaded.has(hash)))
    if (absent.size > 0) {
      for (const node of await readNodes(this.#transaction, [...absent])) {
        this.#loaded.set(node.hash, node)
        this.work += node.weight
      }
    }
    return hashes.map((hash) => this.at(hash))
  }

  /** Fills in the author and links of held nodes. */
  async describe(held: readonly PostNode[]): Promise<void> {
    for (const slice of slicesOf(held.filter((node) => node.links === undefined))) {
      for (const post of await postsOfNodes(this.#transaction, slice)) {
        this.at(post.hash).describe(post)
        this.work += post.links.length / ENTRIES_PER_NODE
      }
    }
  }

  /** The same, and loads the nodes that they link to. */
  async loadParents(held: readonly PostNode[]): Promise<void> {
    await this.describe(held)
    await this.load(held.flatMap((node) => (isCausal(node.thread) ? (node.links ?? []) : [])))
  }

  /** The held posts of the same thread that a node links to. Needs `loadParents` first. */
  parentsOf(node: PostNode): PostNode[] {
    return (node.links ?? [])
      .map((hash) => this.at(hash))
      .filter((parent) => parent.state === 'held' && parent.thread === node.thread)
  }

  touch(node: PostNode): void {
    this.#changed.add(node)
  }

  flush(transaction: Writing): void {
    const { directory } = transaction
    for (const node of this.#changed) {
      transaction.put(keys.node(node.number ?? directory.add(node.hash)), encodeNode(node))
    }
    directory.save(transaction)
    this.#changed.clear()
    this.#loaded.clear()
  }
}
