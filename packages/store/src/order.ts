/*
 * The order of a thread: among the posts whose held ancestors are all placed, the least stamp comes next.
 *
 * Call the greatest stamp among a post and its ancestors the post's anchor. When an anchor's own post is
 * placed it is the least available, so all posts with lesser anchors are placed already; and the posts that
 * waited for it have lesser stamps than any later anchor. So the order is by anchor first, and only posts that
 * share an anchor, a group, need ranks. With honest clocks every post is its own anchor, and a new post moves
 * no other.
 */
import TinyQueue from 'tinyqueue'
import type { ReadTransaction, RecordKey } from './backend.ts'
import { decodeOrderEntry, type Position } from './entries.ts'
import { hashOfStamp, STAMP_DIGITS, type Stamp, type Thread } from './feeds.ts'
import { batches, justAfter, keys, past } from './keys.ts'
import type { NodeTable, PostNode } from './nodes.ts'

export function anchorOf(node: PostNode): Stamp {
  return node.position.slice(0, STAMP_DIGITS)
}

function rankOf(position: Position): number {
  return position.length > STAMP_DIGITS ? Number.parseInt(position.slice(STAMP_DIGITS), 16) : 0
}

function positionAt(anchor: Stamp, rank: number): Position {
  return rank === 0 ? anchor : anchor + rank.toString(16).padStart(8, '0')
}

export function greater(a: string, b: string): string {
  return a > b ? a : b
}

/** The descendants that may come earlier once `leaving` is gone: those that share an anchor with it. */
export async function heldBackBy(nodes: NodeTable, leaving: readonly PostNode[]): Promise<PostNode[]> {
  const found = new Set(leaving)
  for (const node of found) {
    for (const child of await nodes.load(node.children)) {
      if (anchorOf(child) === anchorOf(node)) found.add(child)
    }
  }
  return [...found].slice(leaving.length)
}

/** The positions of `loose` posts, which are new or have lost an ancestor, and of all that they push along. */
export async function place(
  transaction: ReadTransaction,
  nodes: NodeTable,
  loose: readonly PostNode[],
): Promise<Map<PostNode, Position>> {
  await nodes.loadParents(loose)
  await nodes.load(loose.flatMap((node) => node.children))
  const anchors = await findAnchors(nodes, new Set(loose))

  const groups = new Map<Stamp, { thread: Thread; members: PostNode[] }>()
  for (const [node, anchor] of anchors) {
    const group = groups.get(anchor)
    if (group) group.members.push(node)
    else groups.set(anchor, { thread: node.thread, members: [node] })
  }

  const positions = new Map<PostNode, Position>()
  for (const [anchor, { thread, members }] of groups) {
    const [first] = members
    if (members.length === 1 && first?.stamp === anchor) {
      positions.set(first, anchor)
      continue
    }
    await nodes.loadParents(members)
    const kept = lastKeptPosition(nodes, members, anchors)
    const followers = kept === undefined ? [] : await groupAfter(transaction, nodes, thread, kept)
    const unmoved = followers.filter((node) => !anchors.has(node))
    await nodes.loadParents(unmoved)
    let rank = kept === undefined ? 0 : rankOf(kept) + 1
    for (const node of sortCausally(nodes, [...members, ...unmoved])) {
      positions.set(node, positionAt(anchor, rank++))
    }
  }
  return positions
}

/** Spreads anchors down the links, greatest first, so that each post is visited once. */
async function findAnchors(nodes: NodeTable, loose: ReadonlySet<PostNode>): Promise<Map<PostNode, Stamp>> {
  const sources = [...loose].map((source) => {
    const settled = nodes.parentsOf(source).filter((parent) => !loose.has(parent))
    return { source, anchor: settled.map(anchorOf).reduce(greater, source.stamp) }
  })
  sources.sort((a, b) => (a.anchor > b.anchor ? -1 : 1))

  const anchors = new Map<PostNode, Stamp>()
  for (const { source, anchor } of sources) {
    const stack = [source]
    for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
      if (anchors.has(node)) continue
      anchors.set(node, anchor)
      if (!node.children.every((hash) => nodes.has(hash))) await nodes.load(node.children)
      for (const hash of node.children) {
        const child = nodes.at(hash)
        if (loose.has(child) || anchorOf(child) <= anchor) stack.push(child)
      }
    }
  }
  return anchors
}

/** The position up to which a group stays as it is; undefined when the anchor's own post is moving. */
function lastKeptPosition(
  nodes: NodeTable,
  members: readonly PostNode[],
  anchors: ReadonlyMap<PostNode, Stamp>,
): Position | undefined {
  let earliest: Position | undefined
  for (const member of members) {
    const anchor = anchors.get(member)
    if (member.stamp === anchor) return undefined
    const parents = nodes.parentsOf(member)
    if (parents.some((parent) => anchors.get(parent) === anchor)) continue
    const settled = parents.filter((parent) => !anchors.has(parent))
    const ready = settled.map((parent) => parent.position).reduce(greater, '')
    if (earliest === undefined || ready < earliest) earliest = ready
  }
  return earliest
}

/** The keys of the order index that follow a position in its group. */
export function restOfGroup(thread: Thread, position: Position): { from: RecordKey; to: RecordKey } {
  const prefix = keys.order(thread)
  return { from: justAfter(prefix + position), to: past(prefix + position.slice(0, STAMP_DIGITS)) }
}

async function groupAfter(
  transaction: ReadTransaction,
  nodes: NodeTable,
  thread: Thread,
  position: Position,
): Promise<PostNode[]> {
  const prefix = keys.order(thread)
  const found: PostNode[] = []
  for await (const records of batches(transaction, restOfGroup(thread, position))) {
    const hashes = records.map((record) => hashOfStamp(decodeOrderEntry(record, prefix.length).stamp))
    found.push(...(await nodes.load(hashes)))
  }
  return found
}

/** Kahn's algorithm, taking the least stamp whenever there is a choice. */
function* sortCausally(nodes: NodeTable, unplaced: readonly PostNode[]): Generator<PostNode> {
  const inSet = new Set(unplaced)
  const ready = new TinyQueue<PostNode>([], (a, b) => (a.stamp < b.stamp ? -1 : 1))
  const parentsLeft = new Map<string, number>()
  for (const node of unplaced) {
    const count = nodes.parentsOf(node).filter((parent) => inSet.has(parent)).length
    if (count === 0) ready.push(node)
    else parentsLeft.set(node.hash, count)
  }
  for (let node = ready.pop(); node !== undefined; node = ready.pop()) {
    yield node
    for (const child of node.children) {
      const count = parentsLeft.get(child)
      if (count === 1) ready.push(nodes.at(child))
      if (count !== undefined) parentsLeft.set(child, count - 1)
    }
  }
}
