import { type Post, readInfo } from '@cable/codec'
import type { RecordKey, StoredRecord } from '../backend.ts'
import { BLOCK_ENTRIES, type Reading } from '../directory.ts'
import { encodeOrderEntry, isListing, postsOfRecords } from '../entries.ts'
import { isCausal, STAMP_DIGITS, stampOf, threadOf } from '../feeds.ts'
import { batches, keys, TABLE, under } from '../keys.ts'
import { decodeNode, NodeTable, type PostNode } from '../nodes.ts'
import { anchorOf } from '../order.ts'
import { positionKeys } from '../shelves.ts'
import { BUCKET_DIGITS, decodeSummary, numberOfHash, type RangeSummary } from '../tallies.ts'
import { latestInfo } from '../users.ts'

const INDEXES = [
  'node',
  'order',
  'byAuthor',
  'joinOrLeave',
  'topic',
  'head',
  'bucket',
  'channel',
  'user',
  'declined',
  'directory',
] as const

/** Checks that each post is in every index that should have it, and then that no index has more than that. */
export async function checkIndexes(transaction: Reading, problems: Set<string>): Promise<void> {
  const audit = new Audit(transaction, problems)
  for await (const records of batches(transaction, under(TABLE.feed))) await audit.visit(records)
  await audit.conclude()
}

class Audit {
  readonly #transaction: Reading
  readonly #problems: Set<string>
  /** How many records each table should have. */
  readonly #expected = new Map<string, number>()
  readonly #tallies = new Map<RecordKey, RangeSummary>()
  readonly #channels = new Set<RecordKey>()
  #bytes = 0

  constructor(transaction: Reading, problems: Set<string>) {
    this.#transaction = transaction
    this.#problems = problems
  }

  async visit(records: readonly StoredRecord[]): Promise<void> {
    for (const { key } of records) {
      const feed = key.slice(TABLE.feed.length, -STAMP_DIGITS)
      const bucket = key.slice(-STAMP_DIGITS, BUCKET_DIGITS - STAMP_DIGITS)
      this.#tally(TABLE.bucket + feed + bucket, numberOfHash(key.slice(-64)))
    }
    const all = await postsOfRecords(this.#transaction, records)
    const posts = all.filter((_, index) => !isListing(records[index] as StoredRecord))
    const table = new NodeTable(this.#transaction)
    await table.load(posts.flatMap((post) => [post.hash, ...(isCausal(threadOf(post)) ? post.links : [])]))
    const wanted = posts.flatMap((post) => this.#visitPost(post, table))
    await this.#expectRecords(wanted)
  }

  async conclude(): Promise<void> {
    const transaction = this.#transaction
    const stored = await transaction.get([...this.#tallies.keys()])
    for (const [index, [key, { count, sum }]] of [...this.#tallies].entries()) {
      const found = decodeSummary(stored[index])
      if (found.count !== count || found.sum !== BigInt.asUintN(256, sum)) this.#fault(key)
      this.#expect(key)
      if (!key.startsWith(TABLE.user)) continue
      const info = await latestInfo(transaction, key.slice(-64))
      if (info && !readInfo(info).acceptsRoles)
        await this.#expectRecords([{ key: keys.declined(info.author) }])
    }
    await this.#expectRecords([...this.#channels].map((key) => ({ key })))

    const { header } = transaction
    if (header.posts !== (this.#expected.get(TABLE.node) ?? 0) || header.bytes !== this.#bytes) {
      this.#problems.add('The totals do not match the posts.')
    }
    // A channel that has only deletes left has a record, and no post to vouch for it.
    this.#expected.set(TABLE.channel, header.channels)
    this.#expected.set(TABLE.directory, Math.ceil(header.nodes / BLOCK_ENTRIES))
    for (const name of INDEXES) {
      if ((await this.#count(TABLE[name])) !== (this.#expected.get(TABLE[name]) ?? 0))
        this.#fault(TABLE[name])
    }
  }

  /** Returns the index records that the post should have. */
  #visitPost(post: Post, table: NodeTable): { key: RecordKey; value?: Uint8Array }[] {
    const node = table.at(post.hash)
    this.#bytes += post.bytes.length
    this.#tally(keys.user(post.author), 0n)
    this.#expect(TABLE.node)
    if (node.state !== 'held' || node.thread !== threadOf(post) || node.stamp !== stampOf(post)) {
      this.#fault(TABLE.node)
      return []
    }
    if (!isCausal(node.thread)) return []
    node.describe(post)
    if (!followsFrom(node, table.parentsOf(node))) this.#fault(TABLE.order)
    const value = encodeOrderEntry(node)
    const records = positionKeys(node).map((key) => ({ key, value }))
    if (node.type === 'info') return records
    this.#channels.add(keys.channel(node.thread as `#${string}`))
    return node.children.length > 0 ? records : [...records, { key: keys.head(node.thread) + node.stamp }]
  }

  async #expectRecords(records: readonly { key: RecordKey; value?: Uint8Array }[]): Promise<void> {
    const found = await this.#transaction.get(records.map(({ key }) => key))
    records.forEach(({ key, value }, index) => {
      const bytes = found[index]
      if (bytes === undefined || (value && bytes.join() !== value.join())) this.#fault(key)
      this.#expect(key)
    })
  }

  async #count(table: RecordKey): Promise<number> {
    const counts = ({ value }: StoredRecord): boolean =>
      table !== TABLE.node || decodeNode(0, value).state === 'held'
    let count = 0
    for await (const records of batches(this.#transaction, under(table)))
      count += records.filter(counts).length
    return count
  }

  #tally(key: RecordKey, value: bigint): void {
    const { count, sum } = this.#tallies.get(key) ?? { count: 0, sum: 0n }
    this.#tallies.set(key, { count: count + 1, sum: sum + value })
  }

  #expect(key: RecordKey): void {
    const table = key.slice(0, 2)
    this.#expected.set(table, (this.#expected.get(table) ?? 0) + 1)
  }

  #fault(key: RecordKey): void {
    const name = INDEXES.find((index) => key.startsWith(TABLE[index]))
    this.#problems.add(`The "${name}" index does not match the posts.`)
  }
}

function followsFrom(node: PostNode, parents: readonly PostNode[]): boolean {
  const anchors = [node.stamp, ...parents.map(anchorOf)]
  return (
    anchors.sort().at(-1) === anchorOf(node) &&
    parents.every(({ position, children }) => position < node.position && children.includes(node.hash))
  )
}
