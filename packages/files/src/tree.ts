// The Merkle tree of docs/extensions/files.md. A "piece" is a chunk after its proof: what is stored and sent.
import { toHex } from '@cable/codec'
import type { CryptoProvider } from '@cable/crypto'
import { CHUNK_BYTES, chunkCount, chunkLength, type FileRef, MAX_FILE_BYTES } from './link.ts'

const HASH_BYTES = 32
const keyed = (purpose: string) => ({ key: new TextEncoder().encode(`cable/files/1/${purpose}`) })
const LEAF = keyed('leaf')
const NODE = keyed('node')
const FILE = keyed('file')

export const MAX_PIECE_BYTES = CHUNK_BYTES + HASH_BYTES * Math.log2(MAX_FILE_BYTES / CHUNK_BYTES)

const hashAt = (hashes: Uint8Array, index: number): Uint8Array =>
  hashes.subarray(index * HASH_BYTES, (index + 1) * HASH_BYTES)

function idOf(crypto: CryptoProvider, size: number, root: Uint8Array): string {
  const input = new Uint8Array(8 + HASH_BYTES)
  new DataView(input.buffer).setBigUint64(0, BigInt(size), true)
  input.set(root, 8)
  return toHex(crypto.hash(input, FILE))
}

/** The levels at which a chunk's ancestor has a partner. There the ancestor is node `index >> level`. */
function pairedLevels(size: number, index: number): number[] {
  const levels = []
  for (let level = 0, last = chunkCount(size) - 1; last > 0; level++, last >>= 1) {
    if (((index >> level) ^ 1) <= last) levels.push(level)
  }
  return levels
}

/** The whole tree of a file that is being sent: a thousandth of its size. */
export class Tree {
  readonly #crypto: CryptoProvider
  readonly #size: number
  readonly #leaves: Uint8Array
  readonly #levels: Uint8Array[] = []

  constructor(crypto: CryptoProvider, size: number) {
    this.#crypto = crypto
    this.#size = size
    this.#leaves = new Uint8Array(chunkCount(size) * HASH_BYTES)
  }

  add(index: number, chunk: Uint8Array): void {
    this.#leaves.set(this.#crypto.hash(chunk, LEAF), index * HASH_BYTES)
  }

  /** Call it once, after every chunk has been added. */
  finish(): FileRef {
    let level = this.#leaves
    while (level.length > HASH_BYTES) {
      this.#levels.push(level)
      const above = new Uint8Array(Math.ceil(level.length / HASH_BYTES / 2) * HASH_BYTES)
      for (let at = 0; at < above.length; at += HASH_BYTES) {
        const pair = level.subarray(2 * at, 2 * (at + HASH_BYTES))
        above.set(pair.length === HASH_BYTES ? pair : this.#crypto.hash(pair, NODE), at)
      }
      level = above
    }
    return { id: idOf(this.#crypto, this.#size, level), size: this.#size }
  }

  piece(index: number, chunk: Uint8Array): Uint8Array {
    const levels = pairedLevels(this.#size, index)
    const piece = new Uint8Array(levels.length * HASH_BYTES + chunk.length)
    levels.forEach((level, step) => {
      piece.set(hashAt(this.#levels[level] as Uint8Array, (index >> level) ^ 1), step * HASH_BYTES)
    })
    piece.set(chunk, levels.length * HASH_BYTES)
    return piece
  }
}

/** Checks the pieces of one file against its link. */
export class Verifier {
  readonly #crypto: CryptoProvider
  readonly #file: FileRef
  /** The last pair hashed at each level. Neighbouring chunks share most of their way to the root. */
  readonly #recent: { pair: Uint8Array; parent: Uint8Array | undefined }[] = []
  #goodRoot: Uint8Array | undefined

  constructor(crypto: CryptoProvider, file: FileRef) {
    this.#crypto = crypto
    this.#file = file
  }

  /** The chunk in a piece, if both it and its proof are right. */
  open(index: number, piece: Uint8Array): Uint8Array | undefined {
    const { id, size } = this.#file
    const levels = pairedLevels(size, index)
    if (piece.length !== levels.length * HASH_BYTES + chunkLength(size, index)) return undefined
    const chunk = piece.subarray(levels.length * HASH_BYTES)
    let node = this.#crypto.hash(chunk, LEAF)
    levels.forEach((level, step) => {
      const partner = hashAt(piece, step)
      node = (index >> level) & 1 ? this.#parent(level, partner, node) : this.#parent(level, node, partner)
    })
    if (node !== this.#goodRoot && idOf(this.#crypto, size, node) !== id) return undefined
    this.#goodRoot = node
    return chunk
  }

  #parent(level: number, left: Uint8Array, right: Uint8Array): Uint8Array {
    this.#recent[level] ??= { pair: new Uint8Array(2 * HASH_BYTES), parent: undefined }
    const recent = this.#recent[level]
    if (recent.parent && isPair(recent.pair, left, right)) return recent.parent
    recent.pair.set(left)
    recent.pair.set(right, HASH_BYTES)
    recent.parent = this.#crypto.hash(recent.pair, NODE)
    return recent.parent
  }
}

function isPair(pair: Uint8Array, left: Uint8Array, right: Uint8Array): boolean {
  for (let at = 0; at < HASH_BYTES; at++) {
    if (pair[at] !== left[at] || pair[HASH_BYTES + at] !== right[at]) return false
  }
  return true
}
