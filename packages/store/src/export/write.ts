import { type Post, Writer } from '@cable/codec'
import { nobleCrypto } from '@cable/crypto'
import { StoreError } from '../errors.ts'
import type { StampRange } from '../feed-view.ts'
import { channelFeed, type Feed, feedOf } from '../feeds.ts'
import type { Store } from '../store.ts'
import {
  type ExportBlock,
  type ExportOptions,
  encodeBody,
  LENGTH_BYTES,
  MAGIC,
  MAX_BODY_BYTES,
  SALT_BYTES,
  tagger,
  VERSION,
} from './format.ts'

/** Whatever can keep a post out comes before it. Users lead moderation, since a user may decline a role. */
const LEADING_FEEDS: readonly Feed[] = ['deletes', 'users', 'moderation']
/** A damaged block loses this much. */
const BLOCK_BYTES = 128 * 1024
const HASHES_PER_LISTING = 4096

/** What {@link exportPosts} takes. */
export interface ExportPostsOptions extends ExportOptions {
  /** Called after each block with the number of posts so far. */
  onProgress?(posts: number): void
}

/** The bytes of an export of every post but the local-only ones, a block at a time. The store may be in use. */
export function exportPosts(store: Store, options: ExportPostsOptions): AsyncIterable<Uint8Array> {
  return writeExport(blocksOf(store, options), options)
}

export async function* writeExport(
  blocks: AsyncIterable<ExportBlock> | Iterable<ExportBlock>,
  options: ExportOptions,
): AsyncGenerator<Uint8Array> {
  const salt = (options.crypto ?? nobleCrypto).randomBytes(SALT_BYTES)
  const tagOf = tagger(salt, options)
  const frame = (body: Uint8Array): Uint8Array => {
    if (body.length > MAX_BODY_BYTES) {
      throw new StoreError('STORE_REFUSED', `A post of about ${body.length} bytes is too large to export.`)
    }
    const length = new Uint8Array(LENGTH_BYTES)
    new DataView(length.buffer).setUint32(0, body.length, true)
    return new Writer().bytes(length).bytes(body).hex(tagOf(body)).finish()
  }
  yield new Writer().bytes(MAGIC).varint(VERSION).bytes(salt).hex(tagOf()).finish()
  for await (const block of blocks) yield frame(encodeBody(block))
  yield frame(encodeBody(undefined))
}

async function* blocksOf(store: Store, { onProgress }: ExportPostsOptions): AsyncGenerator<ExportBlock> {
  let total = 0
  let hasDeletes = false
  for await (const batch of inImportOrder(store)) {
    hasDeletes ||= batch[0]?.type === 'delete'
    for (const posts of bySize(batch)) {
      yield { type: 'posts', posts }
      total += posts.length
      onProgress?.(total)
    }
  }
  if (!hasDeletes) return
  for (const channel of ['', ...(await store.channels({ emptied: true }))]) yield* listings(store, channel)
}

async function* inImportOrder(store: Store): AsyncGenerator<Post[]> {
  for (const feed of LEADING_FEEDS) yield* store.posts(feed)
  for await (const posts of store.posts()) yield posts.filter((post) => !LEADING_FEEDS.includes(feedOf(post)))
}

function* bySize(posts: readonly Post[]): Generator<Uint8Array[]> {
  const block: Uint8Array[] = []
  let size = 0
  for (const { bytes } of posts) {
    block.push(bytes)
    size += bytes.length
    if (size < BLOCK_BYTES) continue
    yield block.splice(0)
    size = 0
  }
  if (block.length > 0) yield block
}

/** A delete names no channel and its target is gone, so without these a plain peer would never be offered it. */
async function* listings(store: Store, channel: string): AsyncGenerator<ExportBlock> {
  const deletes = store.feed(
    channel === '' ? 'moderation' : channelFeed(channel),
    ({ type }) => type === 'delete',
  )
  for (let range: StampRange | undefined = { from: '', to: 'ff' }; range; ) {
    const { hashes, rest } = await deletes.list(range, HASHES_PER_LISTING)
    if (hashes.length > 0) yield { type: 'listing', channel, hashes }
    range = rest
  }
}
