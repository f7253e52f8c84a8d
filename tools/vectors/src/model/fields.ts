// The field tables of wire 6.1. Bytes are hex strings throughout, so joining fields is adding strings.
import { blake2b } from '@noble/hashes/blake2.js'
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'

export type Hex = string
export type Fields = Record<string, unknown>
/** A field table: how to write each field, in order. */
export type Table = Record<string, (value: never) => Hex>

export { bytesToHex as toHex, hexToBytes as fromHex }

export function varint(value: number | bigint): Hex {
  const rest = BigInt(value) >> 7n
  const byte = (BigInt(value) & 0x7fn) | (rest > 0n ? 0x80n : 0n)
  return byte.toString(16).padStart(2, '0') + (rest > 0n ? varint(rest) : '')
}

export const raw = (bytes: Hex): Hex => bytes
export const utf8 = (value: string): Hex => bytesToHex(new TextEncoder().encode(value))
export const sized = (bytes: Hex): Hex => varint(bytes.length / 2) + bytes
export const text = (value: string): Hex => sized(utf8(value))
export const bigEndian = (value: number | bigint, bytes: number): Hex =>
  value.toString(16).padStart(2 * bytes, '0')
export const littleEndian = (value: number | bigint, bytes: number): Hex =>
  bytesToHex(hexToBytes(bigEndian(value, bytes)).reverse())

/** A count, then the items. */
export const counted =
  <Item>(write: (item: Item) => Hex) =>
  (items: readonly Item[]): Hex =>
    varint(items.length) + items.map(write).join('')

/** The items, then a length of zero. */
export const terminated =
  <Item>(write: (item: Item) => Hex) =>
  (items: readonly Item[]): Hex =>
    `${items.map(write).join('')}00`

export const hashes = counted(raw)

export const record =
  (table: Table) =>
  (fields: Fields): Hex =>
    Object.entries(table)
      .map(([name, write]) => write(fields[name] as never))
      .join('')

/** BLAKE2b-256. */
export const hash = (bytes: Hex, key?: Hex): Hex =>
  bytesToHex(blake2b(hexToBytes(bytes), { dkLen: 32, ...(key && { key: hexToBytes(key) }) }))

/** Up to 32 bytes that look random and follow from a label. */
export const arbitrary = (label: string, bytes = 32): Hex => hash(utf8(label)).slice(0, 2 * bytes)

/** The bytes whose value at offset `i` is `i mod 251`. */
export const pattern = (length: number): Hex => bytesToHex(Uint8Array.from({ length }, (_, at) => at % 251))

/** Changes one bit of the byte at `offset`, which counts from the end if it is negative. */
export function flip(bytes: Hex, offset: number): Hex {
  const changed = hexToBytes(bytes)
  const at = (offset + changed.length) % changed.length
  changed[at] = (changed[at] ?? 0) ^ 1
  return bytesToHex(changed)
}
