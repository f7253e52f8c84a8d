import { type Post, Reader, Writer } from '@cable/codec'
import type { PostSummary } from '@cable/moderation'
import type { Reading, Writing } from './directory.ts'
import type { Feed } from './feeds.ts'
import { keys } from './keys.ts'
import { heldPosts, readNodes } from './nodes.ts'

/** What one commit changed, whether this process made it or another. Local-only posts never appear. */
export interface StoreChange {
  /** Posts that are newly held. */
  added: Post[]
  /** Posts that were deleted or dropped. Their channel names are case-folded. */
  removed: PostSummary[]
  /** Deletes that are newly listed in the feed of a target. */
  listed: {
    /** The feed that lists it. */
    feed: Feed
    /** The delete. */
    post: Post
  }[]
  /** Whether posts that were held already have moved in a channel's order. */
  reordered: boolean
  /** Whether `Store.moderation` is a new one. */
  moderation: boolean
  /** Whether moderation may now let in, or let out, posts that it did not before. */
  lifted: boolean
  /** The names of the settings that were written. */
  settings: string[]
  /** Whether more changed than is listed here, so that a reader must read again. */
  incomplete: boolean
}

/** How many commits another process may fall behind before it has to read everything again. */
const JOURNAL_LENGTH = 256

const FLAGS = ['reordered', 'moderation', 'lifted', 'incomplete'] as const

export function noChange(): StoreChange {
  return {
    added: [],
    removed: [],
    listed: [],
    reordered: false,
    moderation: false,
    lifted: false,
    settings: [],
    incomplete: false,
  }
}

/** Stands for changes that cannot be listed. */
export function unknownChange(): StoreChange {
  return { ...noChange(), reordered: true, moderation: true, lifted: true, incomplete: true }
}

export function isChange(change: StoreChange): boolean {
  return Object.values(change).some((value) => (Array.isArray(value) ? value.length > 0 : value))
}

export function writeJournal(transaction: Writing, commit: number, change: StoreChange): void {
  const writer = new Writer()
  for (const flag of FLAGS) writer.flag(change[flag])
  writer.hashes(change.added.map(({ hash }) => hash)).hashes(change.removed.map(({ hash }) => hash))
  writer.varint(change.listed.length)
  for (const { feed, post } of change.listed) writer.text(feed).hex(post.hash)
  for (const name of change.settings) writer.text(name)
  transaction.put(keys.journal(commit), writer.finish())
  if (commit > JOURNAL_LENGTH) transaction.delete(keys.journal(commit - JOURNAL_LENGTH))
}

/** The changes of the commits after `seen`, up to `latest`. */
export async function readJournal(
  transaction: Reading,
  seen: number,
  latest: number,
): Promise<StoreChange[]> {
  const lost = [unknownChange()]
  if (latest < seen || latest - seen > JOURNAL_LENGTH) return lost
  const changes: StoreChange[] = []
  for (let commit = seen + 1; commit <= latest; commit++) {
    const [bytes] = await transaction.get([keys.journal(commit)])
    if (bytes === undefined) return lost
    changes.push(await readChange(transaction, new Reader(bytes)))
  }
  return changes
}

async function readChange(transaction: Reading, reader: Reader): Promise<StoreChange> {
  const change = noChange()
  for (const flag of FLAGS) change[flag] = reader.flag(flag)
  change.added = await heldPosts(transaction, reader.hashes('added'))
  const removed = await readNodes(transaction, reader.hashes('removed'))
  change.removed = removed.filter((node) => node.author !== '').map((node) => node.summary())
  for (let left = reader.count('listed', 32); left > 0; left--) {
    const feed = reader.text('feed') as Feed
    for (const post of await heldPosts(transaction, [reader.hex(32, 'delete')]))
      change.listed.push({ feed, post })
  }
  while (reader.remaining > 0) change.settings.push(reader.text('setting'))
  return change
}
