import { type Catalog, withPosts } from './catalog.ts'
import type { Context } from './context.ts'
import { FilesError, releasedError } from './errors.ts'
import {
  CHUNK_BYTES,
  chunkCount,
  chunkLength,
  type FileRef,
  formatAnnouncement,
  formatLink,
  formatSize,
  MAX_FILE_BYTES,
} from './link.ts'
import { safeFileName } from './names.ts'
import { Tree, Verifier } from './tree.ts'
import type { FileSource, SendOptions, SharedFile } from './types.ts'

/** Chunks read and stored at once. */
const BATCH = 16
/** What a sender that was killed leaves behind is swept after this long. */
const LEASE_MS = 10 * 60_000
const REPORT_MS = 100

export function checkSize({ limits }: Context, size: number): void {
  const most = Math.min(limits.fileBytes, MAX_FILE_BYTES)
  if (size <= most) return
  throw new FilesError(
    'FILES_TOO_LARGE',
    `The file has ${formatSize(size)}, over the limit of ${formatSize(most)}.`,
  )
}

export function toSource(content: Uint8Array | Blob | FileSource): FileSource {
  if ('read' in content) return content
  if ('byteLength' in content) {
    return { size: content.length, read: async (offset, length) => content.subarray(offset, offset + length) }
  }
  return {
    size: content.size,
    read: async (offset, length) =>
      new Uint8Array(await content.slice(offset, offset + length).arrayBuffer()),
  }
}

function changedError(): FilesError {
  return new FilesError('FILES_SOURCE_CHANGED', 'The file changed while it was being read. Send it again.')
}

/** One file on its way into storage. A first pass finds the id, and a second stores chunks with their proofs. */
export class Sending {
  readonly #context: Context
  readonly #catalog: Catalog
  readonly #source: FileSource
  readonly #options: SendOptions
  readonly #tree: Tree
  #bytesRead = 0
  #reportedAt = Number.NEGATIVE_INFINITY
  #leaseEnd = 0

  constructor(context: Context, catalog: Catalog, source: FileSource, options: SendOptions) {
    checkSize(context, source.size)
    this.#context = context
    this.#catalog = catalog
    this.#source = source
    this.#options = options
    this.#tree = new Tree(context.crypto, source.size)
  }

  /** The bytes are durable before `post` is called, so no announcement is ever without them. */
  async run(post: (text: string) => Promise<{ hash: string }>): Promise<SharedFile> {
    await this.#eachChunk(async (index, chunk) => this.#tree.add(index, chunk))
    const file = this.#tree.finish()
    const announced = { ...file, link: formatLink(file), name: safeFileName(this.#options.name) }
    const endLease = (posts: string[]): Promise<void> =>
      this.#catalog.update(announced.link, (entry) => ({
        ...withPosts(entry, posts),
        sendingUntil: undefined,
      }))
    try {
      await this.#store(file)
      const { hash } = await post(formatAnnouncement(announced))
      await endLease([hash])
      return { ...announced, hash, author: this.#context.store.self }
    } catch (error) {
      this.#context.background(endLease([]).then(() => this.#catalog.sweep()))
      throw error
    }
  }

  async #store(file: FileRef): Promise<void> {
    const { storage, crypto } = this.#context
    const verifier = new Verifier(crypto, file)
    let leased = Promise.resolve()
    await this.#eachChunk(async (index, chunk) => {
      const piece = this.#tree.piece(index, chunk)
      if (!verifier.open(index, piece)) throw changedError()
      if (this.#context.clock.now() > this.#leaseEnd - LEASE_MS / 2) leased = this.#lease(file)
      await leased
      await storage.put(file, index, piece)
    })
    await storage.flush(file)
    if ((await storage.held(file)).length < chunkCount(file.size)) throw releasedError()
    this.#options.signal?.throwIfAborted()
  }

  #lease(file: FileRef): Promise<void> {
    const sendingUntil = this.#context.clock.now() + LEASE_MS
    this.#leaseEnd = sendingUntil
    return this.#catalog.update(formatLink(file), (entry) => ({
      posts: [],
      ...entry,
      pinned: true,
      sendingUntil,
    }))
  }

  async #eachChunk(use: (index: number, chunk: Uint8Array) => Promise<void>): Promise<void> {
    const { size } = this.#source
    for (let first = 0; first < chunkCount(size); first += BATCH) {
      this.#options.signal?.throwIfAborted()
      const length = Math.min(BATCH * CHUNK_BYTES, size - first * CHUNK_BYTES)
      const bytes = await this.#source.read(first * CHUNK_BYTES, length)
      if (bytes.length !== length) throw changedError()
      const uses = Array.from({ length: chunkCount(length) }, (_, at) =>
        use(first + at, bytes.subarray(at * CHUNK_BYTES, at * CHUNK_BYTES + chunkLength(length, at))),
      )
      // No write may still be under way when a failure is cleaned up.
      await Promise.allSettled(uses)
      await Promise.all(uses)
      this.#report(length)
    }
  }

  #report(bytesRead: number): void {
    const { size } = this.#source
    const now = this.#context.clock.now()
    this.#bytesRead += bytesRead
    if (now - this.#reportedAt < REPORT_MS && this.#bytesRead < 2 * size) return
    this.#reportedAt = now
    this.#options.onProgress?.({ bytes: Math.floor(this.#bytesRead / 2), size, peers: 0 })
  }
}
