import type { Hash, Post } from '@cable/codec'
import type { Moderation } from '@cable/moderation'
import type { ReadTransaction } from './backend.ts'
import { channelOf, type Feed } from './feeds.ts'
import { batches, keys, past } from './keys.ts'
import type { Ledger } from './ledger.ts'
import { decodeNode, type PostNode, postsOfNodes, readNodes } from './nodes.ts'

const MOST_MATCHES = 8

/** Up to eight posts whose hashes start with some hex digits: enough to show that a prefix is ambiguous. */
export function findByPrefix(ledger: Ledger, prefix: string): Promise<Post[]> {
  if (!/^[0-9a-f]{1,64}$/.test(prefix)) return Promise.resolve([])
  const whole = (digit: string): string => keys.node(prefix.length % 2 === 0 ? prefix : prefix + digit)
  return ledger.read(async (transaction) => {
    const found: Post[] = [...ledger.policy.posts.values()].filter(
      (post) => post.localOnly && post.hash.startsWith(prefix),
    )
    for await (const records of batches(transaction, { from: whole('0'), to: past(whole('f')), limit: 32 })) {
      const nodes = records.map(({ key, value }) => decodeNode(key.slice(-64), value))
      found.push(...(await postsOfNodes(transaction, nodes.filter(isHeld))))
      if (found.length >= MOST_MATCHES) break
    }
    return found.slice(0, MOST_MATCHES)
  })
}

/** Sorts out hashes that a peer announced: those worth fetching, and held deletes that the feed does not list. */
export async function sift(
  transaction: ReadTransaction,
  moderation: Moderation,
  feed: Feed,
  hashes: readonly Hash[],
): Promise<{ wanted: Hash[]; unlisted: Post[] }> {
  const channel = channelOf(feed)
  if (channel !== undefined && moderation.dropsChannel(channel)) return { wanted: [], unlisted: [] }
  const nodes = await readNodes(transaction, hashes)
  const isWanted = (node: PostNode): boolean =>
    node.state === 'unseen'
      ? channel === undefined || !moderation.dropsHash(node.hash, channel)
      : node.state === 'refused' && !moderation.refuses(node.summary())

  const listsDeletes = channel !== undefined || feed === 'moderation'
  const deletes = listsDeletes ? nodes.filter((node) => isHeld(node) && node.type === 'delete') : []
  const listings = await transaction.get(deletes.map(({ stamp }) => keys.feed(feed) + stamp))
  const unlisted = deletes.filter((_, index) => listings[index] === undefined)
  return {
    wanted: nodes.filter(isWanted).map(({ hash }) => hash),
    unlisted: await postsOfNodes(transaction, unlisted),
  }
}

function isHeld(node: PostNode): boolean {
  return node.state === 'held'
}
