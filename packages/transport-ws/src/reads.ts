/**
 * Node parses whatever a socket delivers before it does anything else, and has no option for how much that is.
 * This stands between a socket and its parser, at `push` and `_read`: the two halves of the contract
 * between a `Readable` and its source.
 */
import type { Duplex } from 'node:stream'

/** Node reads 64 KiB at a time, and up to 32 times in a row while the reads come back full. */
const LARGE_READ_BYTES = 16 * 1024
const PIECE_BYTES = 1024

/**
 * Lets the event loop turn after each large read, since 2 MiB of tiny frames or chunks take long to parse.
 * While `inPieces` says so, a read is also delivered bit by bit, so that destroying the socket stops its parser.
 */
export function paceReads(socket: Duplex, inPieces = (): boolean => false): void {
  const push = socket.push.bind(socket)
  const read = socket._read.bind(socket)
  let wasLarge = false
  socket.push = (chunk: Buffer | null) => {
    if (chunk === null) return push(chunk)
    wasLarge = chunk.length >= LARGE_READ_BYTES
    let rest = chunk
    for (; rest.length > PIECE_BYTES && inPieces(); rest = rest.subarray(PIECE_BYTES)) {
      push(rest.subarray(0, PIECE_BYTES))
      if (socket.destroyed) return false
    }
    return push(rest) && !wasLarge
  }
  socket._read = (size) => (wasLarge ? void setImmediate(read, size) : read(size))
}
