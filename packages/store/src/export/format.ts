// The export file. docs/backup.md describes it; it is a format that every later version must read.
import { CodecError, type Hash, Reader, toHex, Writer } from '@cable/codec'
import { type CryptoProvider, nobleCrypto } from '@cable/crypto'
import { StoreError } from '../errors.ts'

export const MAGIC = new TextEncoder().encode('cable-export')
export const VERSION = 1
export const SALT_BYTES = 16
export const TAG_BYTES = 16
export const LENGTH_BYTES = 4
export const MAX_BODY_BYTES = 8 * 1024 * 1024

const [END, POSTS, LISTING] = [0, 1, 2]

/** What writing or reading an export takes. */
export interface ExportOptions {
  /** The key of the cabal. Only who has it can make a file that the cabal's members accept. */
  cabalKey: Uint8Array
  /** noble by default. */
  crypto?: CryptoProvider
}

/** One block of an export. */
export type ExportBlock =
  | {
      /** Posts. */
      type: 'posts'
      /** The bytes of each, neither decoded nor verified. */
      posts: readonly Uint8Array[]
    }
  | {
      /** Where deletes of earlier blocks are offered to peers. */
      type: 'listing'
      /** A channel in any spelling, or `''` for the moderation posts. */
      channel: string
      /** The deletes. */
      hashes: readonly Hash[]
    }

/** Gives the tag of each block in turn. The first call, with no bytes, gives the header's. */
export function tagger(salt: Uint8Array, options: ExportOptions): (body?: Uint8Array) => string {
  const { cabalKey, crypto = nobleCrypto } = options
  const key = crypto.hash(new Writer().bytes(MAGIC).varint(VERSION).bytes(salt).finish(), { key: cabalKey })
  let number = 0
  return (body = new Uint8Array(0)) =>
    toHex(crypto.hash(new Writer().varint(number++).bytes(body).finish(), { key }).subarray(0, TAG_BYTES))
}

/** No block stands for the end of the file. */
export function encodeBody(block: ExportBlock | undefined): Uint8Array {
  const writer = new Writer()
  if (block === undefined) return writer.varint(END).finish()
  if (block.type === 'listing')
    return writer.varint(LISTING).text(block.channel).hashes(block.hashes).finish()
  writer.varint(POSTS).varint(block.posts.length)
  for (const post of block.posts) writer.sized(post)
  return writer.finish()
}

export function decodeBody(body: Uint8Array): ExportBlock | undefined {
  try {
    const reader = new Reader(body)
    const block = readBlock(reader)
    reader.end()
    return block
  } catch (error) {
    throw error instanceof CodecError
      ? badExport(`The export has a malformed block. ${error.message}`)
      : error
  }
}

function readBlock(reader: Reader): ExportBlock | undefined {
  const kind = reader.varint('kind')
  if (kind === END) return undefined
  if (kind === LISTING)
    return { type: 'listing', channel: reader.text('channel'), hashes: reader.hashes('hashes') }
  if (kind !== POSTS) throw badExport(`The export has a block of the unknown kind ${kind}.`)
  return {
    type: 'posts',
    posts: Array.from({ length: reader.count('post_count', 97) }, () => reader.sized('post')),
  }
}

export function badExport(message: string): StoreError {
  return new StoreError('STORE_BAD_EXPORT', message)
}
