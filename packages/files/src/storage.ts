import { type FileRef, formatLink } from './link.ts'

/**
 * Keeps the chunks of one cabal's files. Each is stored as a piece of at most 66,304 bytes, which includes its
 * proof. A storage checks nothing: pieces are verified before they are put, and again when a file is read.
 * Several processes or tabs may use one storage at once.
 */
export interface ChunkStorage {
  /** Stores a piece. Others see all of it or none. The caller does not change the bytes afterwards. */
  put(file: FileRef, index: number, piece: Uint8Array): Promise<void>
  /** A piece, if it is held. The caller does not change the bytes. */
  get(file: FileRef, index: number): Promise<Uint8Array | undefined>
  /** The indexes of a file's held pieces, in ascending order. */
  held(file: FileRef): Promise<number[]>
  /** Resolves once the pieces of a file that have been put would survive a power cut. */
  flush(file: FileRef): Promise<void>
  /** Removes a file, or only one piece of it. What is not held is no error. */
  remove(file: FileRef, index?: number): Promise<void>
  /** Every file that has been put to and not removed whole, in any order. */
  list(): Promise<FileRef[]>
  /** Lets go of whatever is open. */
  close(): Promise<void>
}

/** A storage that lasts as long as the object does. */
export function memoryStorage(): ChunkStorage {
  const files = new Map<string, { file: FileRef; pieces: Map<number, Uint8Array> }>()
  const piecesOf = (file: FileRef) => files.get(formatLink(file))?.pieces
  return {
    async put({ id, size }, index, piece) {
      const file = { id, size }
      files.set(formatLink(file), { file, pieces: (piecesOf(file) ?? new Map()).set(index, piece) })
    },
    get: async (file, index) => piecesOf(file)?.get(index),
    held: async (file) => [...(piecesOf(file)?.keys() ?? [])].sort((a, b) => a - b),
    flush: async () => {},
    async remove(file, index) {
      if (index === undefined) files.delete(formatLink(file))
      else piecesOf(file)?.delete(index)
    },
    list: async () => [...files.values()].map(({ file }) => file),
    close: async () => {},
  }
}
