import type { Hash } from '@cable/codec'
import type { ReadTransaction, WriteTransaction } from './backend.ts'
import { damaged } from './entries.ts'
import type { Header } from './header.ts'
import { batches, keys, past, TABLE } from './keys.ts'

/** An entry is the hash's first 4 bytes and then its 4-byte code. */
const ENTRY_BYTES = 8
export const BLOCK_ENTRIES = 512
const PRIME = 2 ** 32 - 5

/** A transaction, with what it takes to find a hash's node in it. */
export interface Reading extends ReadTransaction {
  readonly header: Header
  readonly directory: Directory
}

export interface Writing extends Reading, WriteTransaction {}

export function reading(transaction: ReadTransaction, header: Header, directory: Directory): Reading {
  return { header, directory, get: (keys) => transaction.get(keys), scan: (range) => transaction.scan(range) }
}

export function writing(transaction: WriteTransaction, header: Header, directory: Directory): Writing {
  return {
    ...reading(transaction, header, directory),
    put: (key, value) => transaction.put(key, value),
    delete: (key) => transaction.delete(key),
  }
}

export function newSalt(random: Uint8Array): number {
  return 2 + (new DataView(random.buffer, random.byteOffset).getUint32(0) % (PRIME - 2))
}

/**
 * Finds the number of a hash's node.
 *
 * An index keyed by hash would rewrite a page of the disk for every post. So nodes are numbered as they come,
 * and this table, at 8 bytes a node on disk and about 16 in memory, is only ever appended to. It is read when a
 * hash is first looked up, which showing a channel never needs.
 */
export class Directory {
  #blocks: DataView[] = []
  #size = 0
  #saved = 0
  /** Open addressing by code. A slot holds a node's number plus one. */
  #slots = new Uint32Array(0)
  #salt = 0
  #weights: number[] = []

  /** Brings the table up to what a transaction sees. */
  async load(transaction: Reading): Promise<void> {
    const { salt, nodes } = transaction.header
    // A repair numbers the nodes anew, under another salt.
    if (salt !== this.#salt || nodes < this.#size) this.#reset(salt)
    if (nodes === this.#size) return
    const first = Math.floor(this.#size / BLOCK_ENTRIES)
    const blocks = this.#blocks.slice(0, first)
    let size = first * BLOCK_ENTRIES
    for await (const records of batches(transaction, {
      from: keys.directory(first),
      to: past(TABLE.directory),
    })) {
      for (const { key, value } of records) {
        if (key !== keys.directory(size / BLOCK_ENTRIES) || value.length > BLOCK_ENTRIES * ENTRY_BYTES) break
        blocks.push(newBlock(value))
        size += value.length / ENTRY_BYTES
      }
    }
    if (size !== nodes) throw damaged('its directory of hashes is incomplete')
    this.#blocks = blocks
    this.#extendTo(size)
    this.#saved = size
  }

  /** The nodes that may be this hash's. More than one, or a wrong one, is very rare. */
  candidates(hash: Hash): number[] {
    const [prefix, code] = [prefixOf(hash), this.#codeOf(hash)]
    const mask = this.#slots.length - 1
    const found: number[] = []
    for (
      let slot = code & mask, held = this.#slots[slot];
      held;
      slot = (slot + 1) & mask, held = this.#slots[slot]
    ) {
      if (this.#word(held - 1, 4) === code && this.#word(held - 1, 0) === prefix) found.push(held - 1)
    }
    return found
  }

  /** The nodes whose hashes may start with some hex digits. */
  *startingWith(digits: string): Generator<number> {
    const [least, greatest] = [prefixOf(digits.padEnd(8, '0')), prefixOf(digits.padEnd(8, 'f'))]
    for (let node = 0; node < this.#size; node++) {
      const prefix = this.#word(node, 0)
      if (prefix >= least && prefix <= greatest) yield node
    }
  }

  /** Numbers a new node. Needs `load` before and `save` after, in the same transaction. */
  add(hash: Hash): number {
    const node = this.#size
    const block = this.#blocks[Math.floor(node / BLOCK_ENTRIES)] ?? newBlock()
    if (node % BLOCK_ENTRIES === 0) this.#blocks.push(block)
    block.setUint32((node % BLOCK_ENTRIES) * ENTRY_BYTES, prefixOf(hash))
    block.setUint32((node % BLOCK_ENTRIES) * ENTRY_BYTES + 4, this.#codeOf(hash))
    this.#extendTo(node + 1)
    return node
  }

  save(transaction: Writing): void {
    if (this.#saved === this.#size) return
    const first = Math.floor(this.#saved / BLOCK_ENTRIES)
    this.#blocks.slice(first).forEach(({ buffer }, offset) => {
      const entries = Math.min(BLOCK_ENTRIES, this.#size - (first + offset) * BLOCK_ENTRIES)
      transaction.put(keys.directory(first + offset), new Uint8Array(buffer.slice(0, entries * ENTRY_BYTES)))
    })
    transaction.header.nodes = this.#size
    this.#saved = this.#size
  }

  #reset(salt: number): void {
    this.#blocks = []
    this.#slots = new Uint32Array(0)
    this.#size = 0
    this.#saved = 0
    this.#salt = salt
    let power = 1n
    this.#weights = Array.from({ length: 64 }, () => {
      power = (power * BigInt(salt)) % BigInt(PRIME)
      return Number(power)
    })
  }

  /**
   * A link can name any hash, so peers could crowd one slot if they knew where a hash goes. The code is the
   * polynomial of the hash's hex characters at a point, the salt, that only this store knows.
   */
  #codeOf(hash: Hash): number {
    let sum = 0
    for (let index = 0; index < 64; index++) sum += hash.charCodeAt(index) * (this.#weights[index] ?? 0)
    return sum % PRIME
  }

  #word(node: number, offset: number): number {
    const block = this.#blocks[Math.floor(node / BLOCK_ENTRIES)]
    return block?.getUint32((node % BLOCK_ENTRIES) * ENTRY_BYTES + offset) ?? 0
  }

  #extendTo(size: number): void {
    const isCrowded = size * 1.5 > this.#slots.length
    if (isCrowded) this.#slots = new Uint32Array(2 ** Math.ceil(Math.log2(size * 1.5 + 64)))
    const mask = this.#slots.length - 1
    for (let node = isCrowded ? 0 : this.#size; node < size; node++) {
      let slot = this.#word(node, 4) & mask
      while (this.#slots[slot]) slot = (slot + 1) & mask
      this.#slots[slot] = node + 1
    }
    this.#size = size
  }
}

function prefixOf(hash: string): number {
  return Number.parseInt(hash.slice(0, 8), 16)
}

function newBlock(entries: Uint8Array = new Uint8Array(0)): DataView {
  const bytes = new Uint8Array(BLOCK_ENTRIES * ENTRY_BYTES)
  bytes.set(entries)
  return new DataView(bytes.buffer)
}
