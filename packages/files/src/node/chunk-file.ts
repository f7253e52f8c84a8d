// Each shared file is one sparse file: a table with 4 bytes for each chunk, and then a slot for each. An entry
// of the table is 0, or 1 more than the length of the piece in its slot, and is written after the piece.
// Processes need no lock, since all write the same bytes to the same places.
import type { FileHandle } from 'node:fs/promises'
import { chunkCount, type FileRef } from '../link.ts'
import { MAX_PIECE_BYTES } from '../tree.ts'

const ENTRY_BYTES = 4
const PADDING = new Uint8Array(MAX_PIECE_BYTES)

const slotAt = ({ size }: FileRef, index: number): number =>
  chunkCount(size) * ENTRY_BYTES + index * MAX_PIECE_BYTES

/** A write that meets a full disk may first succeed in part, and the next one then names the cause. */
async function writeAll(handle: FileHandle, parts: Uint8Array[], position: number): Promise<void> {
  const { bytesWritten } = await handle.writev(parts, position)
  if (bytesWritten === parts.reduce((total, { length }) => total + length, 0)) return
  await writeAll(handle, [Buffer.concat(parts).subarray(bytesWritten)], position + bytesWritten)
}

/** Writes the pieces from `first` on. */
export async function writeRun(
  handle: FileHandle,
  file: FileRef,
  first: number,
  pieces: Uint8Array[],
): Promise<void> {
  const padded = pieces.flatMap((piece) => [piece, PADDING.subarray(piece.length)])
  await writeAll(handle, padded.slice(0, -1), slotAt(file, first))
  const entries = Buffer.alloc(pieces.length * ENTRY_BYTES)
  for (const [at, { length }] of pieces.entries()) entries.writeUInt32LE(length + 1, at * ENTRY_BYTES)
  await writeAll(handle, [entries], first * ENTRY_BYTES)
}

/** A piece that a crash has cut short is given as it is, and then fails its proof. */
export async function readRun(
  handle: FileHandle,
  file: FileRef,
  first: number,
  count: number,
): Promise<(Uint8Array | undefined)[]> {
  const entries = Buffer.alloc(count * ENTRY_BYTES)
  await handle.read(entries, 0, entries.length, first * ENTRY_BYTES)
  const buffer = Buffer.allocUnsafeSlow(count * MAX_PIECE_BYTES)
  const { bytesRead } = await handle.read(buffer, 0, buffer.length, slotAt(file, first))
  const slots = new Uint8Array(buffer.buffer, 0, bytesRead)
  return Array.from({ length: count }, (_, at) => {
    const length = Math.min(entries.readUInt32LE(at * ENTRY_BYTES) - 1, MAX_PIECE_BYTES)
    return length < 0 ? undefined : slots.subarray(at * MAX_PIECE_BYTES, at * MAX_PIECE_BYTES + length)
  })
}

export function clearEntry(handle: FileHandle, index: number): Promise<void> {
  return writeAll(handle, [new Uint8Array(ENTRY_BYTES)], index * ENTRY_BYTES)
}

export async function readTable(handle: FileHandle, file: FileRef): Promise<number[]> {
  const table = new Uint32Array(chunkCount(file.size))
  await handle.read(table, 0, table.byteLength, 0)
  const held: number[] = []
  for (let index = 0; index < table.length; index++) if (table[index] !== 0) held.push(index)
  return held
}
