import { isModerationPost, type Post } from '@cable/codec'
import { isPrivileged } from './admission.ts'
import { isCausal, STAMP_DIGITS, type Stamp, stampOf, threadOf } from './feeds.ts'
import { justAfter, keys, past } from './keys.ts'
import { ENTRIES_PER_NODE, type PostNode } from './nodes.ts'
import { anchorOf, greater } from './order.ts'
import type { Update } from './update.ts'

/** A post that costs no more than this many nodes never waits. */
const CHEAP = 16

/**
 * Those of `posts` that must wait for the upkeep budget. While it lasts, only the costs that a post shows count
 * against it. Once it is spent, so does the chance that a post moves others, which takes reads to rule out.
 */
export async function findCostly(
  update: Update,
  posts: readonly Post[],
  balance: number,
): Promise<Set<Post>> {
  const { policy, owner, shelves } = update
  const costly = new Set<Post>()
  const doubtful: Post[] = []
  for (const post of posts) {
    const { state } = shelves.nodes.at(post.hash)
    if (state === 'held' || state === 'deleted' || isPrivileged(post, owner.publicKey, policy.moderation))
      continue
    const cost = await shownCost(update, post)
    if (cost <= CHEAP) doubtful.push(post)
    else if (balance > 0) balance -= cost
    else costly.add(post)
  }
  if (balance > 0) return costly

  await shelves.nodes.load(doubtful.flatMap((post) => post.links))
  const newest = doubtful.map((post) => anchorAmongHeld(update, post)).reduce(greater, '')
  const arriving = new Set(posts.map(({ hash }) => hash))
  for (const post of doubtful) {
    // A parent that comes in the same commit can hand down any anchor that is here.
    const anchor = post.links.some((hash) => arriving.has(hash)) ? newest : anchorAmongHeld(update, post)
    if (await mayDisturb(update, post, anchor)) costly.add(post)
  }
  return costly
}

/** The delete of a `post/info` is listed in each channel of its author, and every channel is searched for that. */
async function shownCost({ header, shelves: { nodes } }: Update, post: Post): Promise<number> {
  if (post.type !== 'delete') {
    const isDeletedInfo = post.type === 'info' && nodes.at(post.hash).deleters.length > 0
    return post.links.length + (isDeletedInfo ? header.channels : 0)
  }
  const mayHitInfo =
    post.hashes.length > CHEAP || (await nodes.load(post.hashes)).some(({ type }) => type === 'info')
  return Math.max(post.links.length, post.hashes.length) + (mayHitInfo ? header.channels : 0)
}

function heldParents({ shelves }: Update, post: Post): PostNode[] {
  const thread = threadOf(post)
  const parents = isCausal(thread) ? post.links.map((hash) => shelves.nodes.at(hash)) : []
  return parents.filter((parent) => parent.state === 'held' && parent.thread === thread)
}

function anchorAmongHeld(update: Update, post: Post): Stamp {
  return heldParents(update, post).map(anchorOf).reduce(greater, stampOf(post))
}

function isCrowded(node: PostNode): boolean {
  return node.weight > CHEAP
}

async function mayDisturb(update: Update, post: Post, anchor: Stamp): Promise<boolean> {
  const { nodes } = update.shelves
  const isResolvingCostly = update.policy.posts.size / ENTRIES_PER_NODE > CHEAP
  if (isResolvingCostly && (post.type === 'info' || isModerationPost(post))) return true
  const holdsBack = async (node: PostNode, anchor: Stamp): Promise<boolean> =>
    node.children.length > CHEAP ||
    (await nodes.load(node.children)).some((child) => anchorOf(child) <= anchor)

  if (post.type === 'delete') {
    const named = post.hashes.map((hash) => nodes.at(hash))
    const targets = named.filter(({ state }) => state === 'held')
    if (named.some(isCrowded)) return true
    if (isResolvingCostly && targets.some(({ thread, type }) => thread === 'moderation' || type === 'info'))
      return true
    await nodes.loadParents(targets)
    for (const target of targets.filter(({ thread }) => isCausal(thread))) {
      const linked = (target.links ?? []).map((hash) => nodes.at(hash))
      if (linked.length > CHEAP || linked.some(isCrowded) || (await holdsBack(target, anchorOf(target))))
        return true
    }
    return false
  }
  if ([post.hash, ...post.links].some((hash) => isCrowded(nodes.at(hash)))) return true
  return (await holdsBack(nodes.at(post.hash), anchor)) || entersGroupEarly(update, post)
}

/** Whether a skewed clock holds the post back, and many others would have to be ranked again behind it. */
async function entersGroupEarly(update: Update, post: Post): Promise<boolean> {
  const after = heldParents(update, post)
    .map(({ position }) => position)
    .reduce(greater, '')
  if (after < stampOf(post)) return false
  const prefix = keys.order(threadOf(post))
  const group = { from: justAfter(prefix + after), to: past(prefix + after.slice(0, STAMP_DIGITS)) }
  return (await update.transaction.scan({ ...group, limit: CHEAP + 1 })).length > CHEAP
}
