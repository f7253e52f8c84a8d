import { type Hash, isModerationPost, type Post } from '@cable/codec'
import { isPrivileged } from './admission.ts'
import { isCausal, type Stamp, stampOf, threadOf } from './feeds.ts'
import { ENTRIES_PER_NODE, type PostNode } from './nodes.ts'
import { anchorOf, greater, restOfGroup } from './order.ts'
import type { Update } from './update.ts'

// Costs are counted in nodes read, or in what takes as long.

/** A post that costs no more than this never waits. */
const CHEAP = 16
/** Each commit may spend this much whatever the budget, so that a message that merges many heads need not wait. */
const PER_COMMIT = 512
const BYTES_PER_NODE = 512
/** The most that reading one waiting delete can cost. */
const LARGE_DELETE = 256
const UNBOUNDED = Number.POSITIVE_INFINITY

/** What the upkeep budget makes of some posts. */
export interface Verdict {
  postponed: Set<Post>
  /** What the others are expected to cost. */
  cost: number
}

/**
 * While the budget lasts, only the costs that a post shows count against it. Once it is spent, so does the chance
 * that a post moves others, which takes reads to rule out.
 */
export async function weigh(update: Update, offered: readonly Post[], balance: number): Promise<Verdict> {
  const { policy, owner, shelves } = update
  const nodes = await shelves.nodes.load(offered.map(({ hash }) => hash))
  const posts = offered.filter(
    (post, index) =>
      nodes[index]?.state !== 'held' &&
      nodes[index]?.state !== 'deleted' &&
      !isPrivileged(post, owner.publicKey, policy.moderation),
  )
  const verdict: Verdict = { postponed: new Set(), cost: 0 }
  let allowance = PER_COMMIT
  const charge = (post: Post, cost: number): void => {
    if (cost <= CHEAP) return
    const isCovered = verdict.cost < balance
    if (!isCovered && cost > allowance) return void verdict.postponed.add(post)
    if (!isCovered) allowance -= cost
    verdict.cost += cost
  }

  const deletedNow = new Set(offered.flatMap((post) => (post.type === 'delete' ? post.hashes : [])))
  for (const post of posts) charge(post, await shownCost(update, post, deletedNow))
  if (verdict.cost < balance) return verdict

  const doubtful = posts.filter((post) => !verdict.postponed.has(post))
  await shelves.nodes.load(doubtful.flatMap((post) => post.links))
  const newest = doubtful.map((post) => anchorAmongHeld(update, post)).reduce(greater, '')
  const arriving = new Set(posts.map(({ hash }) => hash))
  for (const post of doubtful) {
    // A parent that comes in the same commit can hand down any anchor that is here.
    const anchor = post.links.some((hash) => arriving.has(hash)) ? newest : anchorAmongHeld(update, post)
    charge(post, await hiddenCost(update, post, anchor))
  }
  return verdict
}

/** The delete of a `post/info` is listed in each channel of its author, and every channel is searched for that. */
async function shownCost(update: Update, post: Post, deletedNow: ReadonlySet<Hash>): Promise<number> {
  const { header, shelves } = update
  const { deleters, weight } = shelves.nodes.at(post.hash)
  const size = Math.max(post.links.length, post.bytes.length / BYTES_PER_NODE, weight)
  if (post.type !== 'delete') {
    const isDeletedInfo = post.type === 'info' && (deleters.length > 0 || deletedNow.has(post.hash))
    const ownDeletes = deleters.filter(({ author }) => author === post.author).length
    return size + (isDeletedInfo ? header.channels : 0) + (ownDeletes > 2 ? ownDeletes * LARGE_DELETE : 0)
  }
  if (post.hashes.length > CHEAP) return size + post.hashes.length + header.channels
  const targets = await shelves.nodes.load(post.hashes)
  return (
    Math.max(size, weightOf(targets)) + (targets.some(({ type }) => type === 'info') ? header.channels : 0)
  )
}

async function hiddenCost(update: Update, post: Post, anchor: Stamp): Promise<number> {
  const { nodes } = update.shelves
  const resolving = update.policy.weight / ENTRIES_PER_NODE
  const holdsBack = async (node: PostNode, anchor: Stamp): Promise<boolean> =>
    node.children.length > PER_COMMIT ||
    (await nodes.load(node.children)).some((child) => anchorOf(child) <= anchor)

  if (post.type !== 'delete') {
    if (await holdsBack(nodes.at(post.hash), anchor)) return UNBOUNDED
    const crowds = weightOf(post.links.map((hash) => nodes.at(hash))) - post.links.length
    const moderates = post.type === 'info' || isModerationPost(post)
    return crowds + (moderates ? resolving : 0) + (await followersInGroup(update, post))
  }
  const targets = (await nodes.load(post.hashes)).filter(({ state }) => state === 'held')
  let links = 0
  for (const target of targets) {
    // One at a time, since finding out must not itself cost what it is to prevent.
    await nodes.describe([target])
    links += target.links?.length ?? 0
    if (links > PER_COMMIT + targets.length) return UNBOUNDED
  }
  await nodes.loadParents(targets)
  let cost = targets.some(({ thread, type }) => thread === 'moderation' || type === 'info') ? resolving : 0
  for (const target of targets.filter(({ thread }) => isCausal(thread))) {
    if (await holdsBack(target, anchorOf(target))) return UNBOUNDED
    cost += weightOf((target.links ?? []).map((hash) => nodes.at(hash))) - 1
  }
  return cost
}

function weightOf(nodes: readonly PostNode[]): number {
  return nodes.reduce((sum, { weight }) => sum + weight, 0)
}

function heldParents({ shelves }: Update, post: Post): PostNode[] {
  const thread = threadOf(post)
  const parents = isCausal(thread) ? post.links.map((hash) => shelves.nodes.at(hash)) : []
  return parents.filter((parent) => parent.state === 'held' && parent.thread === thread)
}

function anchorAmongHeld(update: Update, post: Post): Stamp {
  return heldParents(update, post).map(anchorOf).reduce(greater, stampOf(post))
}

/** If a skewed clock holds the post back: how many others would be ranked again behind it, up to too many. */
async function followersInGroup(update: Update, post: Post): Promise<number> {
  const after = heldParents(update, post)
    .map(({ position }) => position)
    .reduce(greater, '')
  if (after < stampOf(post)) return 0
  const group = restOfGroup(threadOf(post), after)
  return (await update.transaction.scan({ ...group, limit: PER_COMMIT + 1 })).length
}
