// Each shared file is one sparse file: a table with 4 bytes for each chunk, and then a slot for each. An entry
// of the table is 0, or 1 more than the length of the piece in its slot, and is written after the piece.
//
// Processes need no lock, since all write the same bytes to the same places. Nothing stays open between calls,
// so a removal frees the space at once. The calls that move a piece are asynchronous; the others are so cheap
// that the way to the thread pool and back would be most of their cost.
import { closeSync, constants, fsync, mkdirSync, openSync, read, readSync, write, writeSync } from 'node:fs'
import { readdir, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { chunkCount, type FileRef, formatLink, parseLink } from '../link.ts'
import type { ChunkStorage } from '../storage.ts'
import { MAX_PIECE_BYTES } from '../tree.ts'

const ENTRY_BYTES = 4
const NAME = /^([0-9a-f]{64})-(0|[1-9]\d{0,12})\.chunks$/
const { O_RDONLY, O_RDWR, O_CREAT } = constants

const readAt = promisify(read)
const writeAt = promisify(write)
const flushToDisk = promisify(fsync)

const slotAt = ({ size }: FileRef, index: number): number =>
  chunkCount(size) * ENTRY_BYTES + index * MAX_PIECE_BYTES

function ignoreMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error
}

function open(path: string, flags: number): number | undefined {
  try {
    return openSync(path, flags, 0o600)
  } catch (error) {
    ignoreMissing(error)
    if (!(flags & O_CREAT)) return undefined
    // Not the folders above it: if those have gone, so has the cabal.
    try {
      mkdirSync(dirname(path), { mode: 0o700 })
    } catch (failure) {
      if ((failure as NodeJS.ErrnoException).code !== 'EEXIST') throw failure
    }
    return openSync(path, flags, 0o600)
  }
}

/** Gives nothing if the file is missing. */
async function using<T>(
  path: string,
  flags: number,
  use: (fd: number) => Promise<T>,
): Promise<T | undefined> {
  const fd = open(path, flags)
  if (fd === undefined) return undefined
  try {
    return await use(fd)
  } catch (error) {
    throw Object.assign(error as Error, { path })
  } finally {
    closeSync(fd)
  }
}

function writeEntry(fd: number, index: number, value: number): void {
  const entry = Buffer.allocUnsafe(ENTRY_BYTES)
  entry.writeUInt32LE(value)
  writeSync(fd, entry, 0, ENTRY_BYTES, index * ENTRY_BYTES)
}

async function writePiece(fd: number, file: FileRef, index: number, piece: Uint8Array): Promise<void> {
  for (let done = 0; done < piece.length; ) {
    done += (await writeAt(fd, piece, done, piece.length - done, slotAt(file, index) + done)).bytesWritten
  }
  writeEntry(fd, index, piece.length + 1)
}

/** A piece that a crash has cut short is given as it is, and then fails its proof. */
async function readPiece(fd: number, file: FileRef, index: number): Promise<Uint8Array | undefined> {
  const entry = Buffer.alloc(ENTRY_BYTES)
  readSync(fd, entry, 0, ENTRY_BYTES, index * ENTRY_BYTES)
  const length = Math.min(entry.readUInt32LE() - 1, MAX_PIECE_BYTES)
  if (length < 0) return undefined
  const piece = Buffer.allocUnsafeSlow(length)
  const { bytesRead } = await readAt(fd, piece, 0, length, slotAt(file, index))
  return new Uint8Array(piece.buffer, 0, bytesRead)
}

async function readTable(fd: number, file: FileRef): Promise<number[]> {
  const table = new Uint32Array(chunkCount(file.size))
  await readAt(fd, table, 0, table.byteLength, 0)
  const held: number[] = []
  for (let index = 0; index < table.length; index++) if (table[index] !== 0) held.push(index)
  return held
}

/**
 * A storage in a folder, which only this user can read and which several processes may share. The folder is made
 * when it is first needed, and its parent must exist by then.
 */
export function folderStorage(folder: string): ChunkStorage {
  const pathOf = (file: FileRef): string => {
    const { id, size } = parseLink(formatLink(file))
    return join(folder, `${id}-${size}.chunks`)
  }
  return {
    put: async (file, index, piece) =>
      using(pathOf(file), O_RDWR | O_CREAT, (fd) => writePiece(fd, file, index, piece)),
    get: async (file, index) => using(pathOf(file), O_RDONLY, (fd) => readPiece(fd, file, index)),
    held: async (file) => (await using(pathOf(file), O_RDONLY, (fd) => readTable(fd, file))) ?? [],
    async flush(file) {
      await using(pathOf(file), O_RDWR, flushToDisk)
      // A new name lasts only once its folder is flushed, which Windows cannot ask for.
      if (process.platform === 'win32') return
      for (const above of [folder, dirname(folder)]) await using(above, O_RDONLY, flushToDisk)
    },
    async remove(file, index) {
      if (index === undefined) await rm(pathOf(file), { force: true })
      else await using(pathOf(file), O_RDWR, async (fd) => writeEntry(fd, index, 0))
    },
    async list() {
      return ((await readdir(folder).catch(ignoreMissing)) ?? []).flatMap((name) => {
        const [, id, size] = NAME.exec(name) ?? []
        return id === undefined ? [] : [{ id, size: Number(size) }]
      })
    },
    close: async () => {},
  }
}
