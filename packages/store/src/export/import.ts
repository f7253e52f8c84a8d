import { CodecError, checkChannel, decodePost, isChannelPost, type Post } from '@cable/codec'
import type { Outcome } from '../admission.ts'
import { StoreError } from '../errors.ts'
import { channelFeed } from '../feeds.ts'
import type { Store } from '../store.ts'
import type { ExportBlock, ExportOptions } from './format.ts'
import { readExport } from './read.ts'

/** Enough for the store to verify some blocks while it writes another. */
const BLOCKS_UNDER_WAY = 4

/** What an import did. */
export interface ImportReport {
  /** How many posts had each outcome. A `malformed` post breaks the wire format. */
  outcomes: Partial<Record<Outcome | 'malformed', number>>
  /** A sentence for each way in which the file was damaged or cut short. Empty if it was whole. */
  problems: string[]
}

/**
 * Verifies and stores an export's posts, as if a peer had sent them. What can be read of a damaged file is
 * kept. It rejects with nothing stored if the file is no export, another cabal's or of a newer format.
 */
export async function importPosts(
  store: Store,
  chunks: AsyncIterable<Uint8Array>,
  options: ExportOptions,
): Promise<ImportReport> {
  const importer = new Importer(store, options)
  const problems: string[] = []
  let hasBegun = false
  let damaged: { count: number; offset: number } | undefined
  try {
    for await (const block of readExport(chunks, options)) {
      hasBegun = true
      if (block.type !== 'damaged') await importer.take(block)
      else damaged = { count: (damaged?.count ?? 0) + 1, offset: damaged?.offset ?? block.offset }
    }
  } catch (error) {
    if (!(hasBegun && error instanceof StoreError && error.code === 'STORE_BAD_EXPORT')) throw error
    problems.push(error.message)
  } finally {
    await importer.drain()
  }
  if (damaged) {
    const blocks =
      damaged.count === 1 ? 'A block of the export is' : `${damaged.count} blocks of the export are`
    problems.unshift(`${blocks} damaged, from byte ${damaged.offset}.`)
  }
  return { outcomes: importer.outcomes, problems }
}

class Importer {
  readonly outcomes: ImportReport['outcomes'] = {}
  readonly #store: Store
  readonly #options: ExportOptions
  readonly #underWay: Promise<void>[] = []

  constructor(store: Store, options: ExportOptions) {
    this.#store = store
    this.#options = options
  }

  async take(block: ExportBlock): Promise<void> {
    if (block.type === 'listing') {
      await this.drain()
      const { channel, hashes } = block
      if (channel === '') await this.#store.announced('moderation', hashes)
      else if (isChannelName(channel)) await this.#store.announced(channelFeed(channel), hashes)
      return
    }
    const posts = block.posts.flatMap((bytes) => this.#decode(bytes))
    const storing = this.#store.ingest(posts).then((outcomes) => {
      for (const outcome of outcomes) this.#count(outcome)
    })
    // Its failure is met when its turn comes to be awaited.
    storing.catch(() => {})
    this.#underWay.push(storing)
    // Later blocks must not overtake a post that decides whether they are stored.
    if (!posts.every(isInert)) await this.drain()
    else if (this.#underWay.length >= BLOCKS_UNDER_WAY) await this.#underWay.shift()
  }

  async drain(): Promise<void> {
    await Promise.all(this.#underWay.splice(0))
  }

  #decode(bytes: Uint8Array): Post[] {
    try {
      return [decodePost(bytes, { crypto: this.#options.crypto })]
    } catch (error) {
      if (!(error instanceof CodecError)) throw error
      this.#count(error.code === 'CODEC_UNKNOWN_TYPE' ? 'unknown-type' : 'malformed')
      return []
    }
  }

  #count(outcome: Outcome | 'malformed'): void {
    this.outcomes[outcome] = (this.outcomes[outcome] ?? 0) + 1
  }
}

function isInert(post: Post): boolean {
  return isChannelPost(post) || post.type === 'extension'
}

function isChannelName(name: string): boolean {
  try {
    checkChannel(name)
    return true
  } catch {
    return false
  }
}
