/**
 * The suite that a storage of chunks must pass. It needs vitest.
 *
 * @module
 */
import { describe, expect, it, onTestFinished } from 'vitest'
import { CHUNK_BYTES } from './link.ts'
import type { ChunkStorage } from './storage.ts'
import { MAX_PIECE_BYTES } from './tree.ts'

/** A new, empty storage for one test. */
export interface StorageUnderTest {
  /** The storage. */
  storage: ChunkStorage
  /** Opens the same chunks again, as another process would. Leave it out if that cannot be done. */
  reopen?(): ChunkStorage | Promise<ChunkStorage>
}

const FILE = { id: 'ab'.repeat(32), size: 40 * CHUNK_BYTES }
/** A false link can give a true id with another size, and must not reach the true file's chunks. */
const NAMESAKE = { id: FILE.id, size: 4 * CHUNK_BYTES }

const pieceOf = (seed: number, length = 100): Uint8Array =>
  Uint8Array.from({ length }, (_, at) => seed + at * 7)

/** Registers the vitest suite that every {@link ChunkStorage} must pass. */
export function storageContract(
  name: string,
  create: () => StorageUnderTest | Promise<StorageUnderTest>,
): void {
  const test = (title: string, body: (storage: ChunkStorage, other: ChunkStorage) => Promise<void>): void =>
    it(title, async () => {
      const { storage, reopen } = await create()
      const other = (await reopen?.()) ?? storage
      onTestFinished(async () => void (await Promise.all([storage.close(), other.close()])))
      await body(storage, other)
    })

  describe(`${name} keeps the storage contract`, () => {
    test('starts empty, and stays so when what is not held is flushed or removed', async (storage) => {
      await storage.flush(FILE)
      await storage.remove(FILE, 1)
      await storage.remove(NAMESAKE)
      expect(await storage.list()).toEqual([])
      expect(await storage.held(FILE)).toEqual([])
      expect(await storage.get(FILE, 0)).toBeUndefined()
    })

    test('gives back pieces of every length, and views as only their own bytes', async (storage, other) => {
      const pieces = [pieceOf(1, MAX_PIECE_BYTES), pieceOf(2, 0), pieceOf(3).subarray(10, 20), pieceOf(4, 1)]
      for (const [index, piece] of pieces.entries()) await storage.put(FILE, index, piece)
      await storage.flush(FILE)
      for (const [index, piece] of pieces.entries()) {
        expect((await other.get(FILE, index))?.join()).toBe(piece.join())
      }
    })

    test('lists held pieces in numeric order, and holds none in the gaps', async (storage, other) => {
      for (const index of [39, 2, 10, 2]) await storage.put(FILE, index, pieceOf(index))
      expect(await other.held(FILE)).toEqual([2, 10, 39])
      expect(await other.get(FILE, 3)).toBeUndefined()
      expect(await other.list()).toEqual([FILE])
    })

    test('loses no piece when two writers overlap', async (storage, other) => {
      const indexes = Array.from({ length: 40 }, (_, index) => index)
      await Promise.all([
        ...indexes.slice(0, 30).map((index) => storage.put(FILE, index, pieceOf(index))),
        ...indexes.slice(10).map((index) => other.put(FILE, index, pieceOf(index))),
      ])
      expect(await storage.held(FILE)).toEqual(indexes)
      for (const index of indexes) expect(await storage.get(FILE, index)).toEqual(pieceOf(index))
    })

    test('removes one piece, and takes it again', async (storage, other) => {
      for (const index of [0, 1]) await storage.put(FILE, index, pieceOf(index))
      await other.remove(FILE, 0)
      expect(await storage.held(FILE)).toEqual([1])
      expect(await storage.get(FILE, 0)).toBeUndefined()
      await storage.put(FILE, 0, pieceOf(9))
      expect(await other.get(FILE, 0)).toEqual(pieceOf(9))
    })

    test('removes one file, and not another with the same id', async (storage, other) => {
      await storage.put(FILE, 0, pieceOf(1))
      await storage.put(NAMESAKE, 0, pieceOf(2))
      await other.remove(NAMESAKE)
      expect(await storage.list()).toEqual([FILE])
      expect(await storage.get(FILE, 0)).toEqual(pieceOf(1))
      await storage.put(NAMESAKE, 1, pieceOf(3))
      expect(await other.held(NAMESAKE)).toEqual([1])
    })
  })
}
