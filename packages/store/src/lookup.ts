import type { Hash, Post } from '@cable/codec'
import type { Moderation, PostSummary } from '@cable/moderation'
import type { Reading } from './directory.ts'
import { channelOf, type Feed } from './feeds.ts'
import { keys, slicesOf } from './keys.ts'
import type { Ledger } from './ledger.ts'
import { heldPosts, type PostNode, postsOfNodes, readNodes, readNumbered } from './nodes.ts'

const MOST_MATCHES = 8
const LISTED_BYTES_AT_ONCE = 1024 * 1024

/** Up to eight posts whose hashes start with some hex digits: enough to show that a prefix is ambiguous. */
export function findByPrefix(ledger: Ledger, prefix: string): Promise<Post[]> {
  if (!/^[0-9a-f]{1,64}$/.test(prefix)) return Promise.resolve([])
  return ledger.read(async (transaction) => {
    const matches = ({ hash }: { hash: Hash }): boolean => hash.startsWith(prefix)
    const found: Post[] = [...ledger.policy.posts.values()].filter((post) => post.localOnly && matches(post))
    await transaction.directory.load(transaction)
    for (const number of transaction.directory.startingWith(prefix)) {
      if (found.length >= MOST_MATCHES) break
      const nodes = await readNumbered(transaction, [number])
      found.push(...(await postsOfNodes(transaction, nodes.filter(isHeld).filter(matches))))
    }
    return found.slice(0, MOST_MATCHES)
  })
}

/** Sorts out hashes that a peer announced: those worth fetching, and held deletes that the feed does not list. */
export async function sift(
  transaction: Reading,
  moderation: Moderation,
  feed: Feed,
  hashes: readonly Hash[],
): Promise<{ wanted: Hash[]; unlisted: Hash[] }> {
  const channel = channelOf(feed)
  if (channel !== undefined && moderation.dropsChannel(channel)) return { wanted: [], unlisted: [] }
  const nodes = await readNodes(transaction, [...new Set(hashes)])
  const isWanted = (node: PostNode): boolean =>
    node.state === 'unseen'
      ? channel === undefined || !moderation.refusesHash(node.hash, channel)
      : node.state === 'refused' && !moderation.refuses(node.summary())

  const listsDeletes = channel !== undefined || feed === 'moderation'
  const deletes = listsDeletes ? nodes.filter((node) => isHeld(node) && node.type === 'delete') : []
  const listings = await transaction.get(deletes.map(({ stamp }) => keys.feed(feed) + stamp))
  const unlisted = deletes.filter((_, index) => listings[index] === undefined)
  return {
    wanted: nodes.filter(isWanted).map(({ hash }) => hash),
    unlisted: unlisted.map(({ hash }) => hash),
  }
}

/** Lists held deletes in a feed, with one commit unless they are large. Returns whether there was room for all. */
export async function listDeletes(ledger: Ledger, feed: Feed, hashes: readonly Hash[]): Promise<boolean> {
  const slices = [...slicesOf(hashes)]
  while (slices.length > 0) {
    const deletes: Post[] = []
    for (let bytes = 0; slices.length > 0 && bytes < LISTED_BYTES_AT_ONCE; ) {
      const posts = await ledger.read((transaction) => heldPosts(transaction, slices.shift() ?? []))
      deletes.push(...posts)
      for (const post of posts) bytes += post.bytes.length
    }
    if (!(await ledger.write((update) => update.list(feed, deletes)))) return false
  }
  return true
}

/** What is remembered of those of the posts that their authors have deleted. */
export async function readDeleted(transaction: Reading, hashes: readonly Hash[]): Promise<PostSummary[]> {
  const nodes = await readNodes(transaction, hashes)
  return nodes.filter((node) => node.state === 'deleted').map((node) => node.summary())
}

function isHeld(node: PostNode): boolean {
  return node.state === 'held'
}
