import { CodecError, Reader, Writer } from '@cable/codec'
import { chunkCount, type FileRef, MAX_FILE_BYTES } from './link.ts'

export const MESSAGE = {
  holdingsRequest: 280,
  holdingsResponse: 281,
  chunkRequest: 282,
  chunkResponse: 283,
  absent: 284,
} as const

const ID_BYTES = 32
const MAX_RUNS = 1024

export interface HoldingsRequest {
  file: FileRef
  wanted: boolean
}

export interface ChunkRequest {
  file: FileRef
  index: number
  check: boolean
}

/** The chunks from `start` up to, and not including, `end`. */
export interface Run {
  start: number
  end: number
}

function atMost(most: number, reader: Reader, field: string): number {
  const value = reader.varint(field)
  if (value <= most) return value
  throw new CodecError('CODEC_OUT_OF_RANGE', field, `The ${field} is ${value}, over the limit of ${most}.`)
}

const writeFile = ({ id, size }: FileRef): Writer => new Writer().hex(id, 'id', ID_BYTES).varint(size)

function readFile(reader: Reader): FileRef {
  return { id: reader.hex(ID_BYTES, 'id'), size: atMost(MAX_FILE_BYTES, reader, 'size') }
}

export function encodeHoldingsRequest({ file, wanted }: HoldingsRequest): Uint8Array {
  return writeFile(file).flag(wanted).finish()
}

export function decodeHoldingsRequest(payload: Uint8Array): HoldingsRequest {
  const reader = new Reader(payload)
  const request = { file: readFile(reader), wanted: reader.flag('wanted') }
  reader.end()
  return request
}

export function encodeChunkRequest({ file, index, check }: ChunkRequest): Uint8Array {
  return writeFile(file).varint(index).flag(check).finish()
}

export function decodeChunkRequest(payload: Uint8Array): ChunkRequest {
  const reader = new Reader(payload)
  const file = readFile(reader)
  const index = atMost(chunkCount(file.size) - 1, reader, 'index')
  const check = reader.flag('check')
  reader.end()
  return { file, index, check }
}

/** Takes the held chunks in ascending order. */
export function encodeHoldings(indexes: readonly number[]): Uint8Array {
  const runs: Run[] = []
  for (const index of indexes) {
    const last = runs.at(-1)
    if (last?.end === index) last.end++
    else if (runs.length < MAX_RUNS) runs.push({ start: index, end: index + 1 })
    else break
  }
  const writer = new Writer().varint(runs.length)
  for (const [at, { start, end }] of runs.entries()) {
    writer.varint(start - (runs[at - 1]?.end ?? 0)).varint(end - start)
  }
  return writer.finish()
}

export function decodeHoldings(payload: Uint8Array, file: FileRef): Run[] {
  const reader = new Reader(payload)
  const count = chunkCount(file.size)
  const runs: Run[] = []
  for (let left = atMost(MAX_RUNS, reader, 'run_count'), end = 0; left > 0; left--) {
    const start = end + atMost(count - end, reader, 'gap')
    end = start + atMost(count - start, reader, 'run')
    runs.push({ start, end })
  }
  reader.end()
  return runs
}
