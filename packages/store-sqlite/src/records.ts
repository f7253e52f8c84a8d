import type { RecordKey, RecordRange, StoredRecord } from '@cable/store'
import { Batch } from './batch.ts'
import { type Database, firstRow, type Statement } from './driver.ts'
import { badKey } from './failures.ts'
import { MAX_INLINE_BYTES, Slots } from './slots.ts'

/** Writes that are not yet in the table. `undefined` removes the record. */
export type Changes = Map<RecordKey, Uint8Array | undefined>

const HEX_BYTES = /^(?:[0-9a-f]{2})*$/
const VALUE = 'coalesce(records.value, (SELECT substr(bytes, 1, size) FROM slots WHERE slots.id = slot))'

function upsertSql(rows: string): string {
  return `
    INSERT INTO records ${rows}
    ON CONFLICT DO UPDATE SET value = excluded.value, slot = excluded.slot, size = excluded.size`
}

/**
 * Each row that crosses from SQLite costs more than finding it, so a query gives one: its values end to end, and
 * the length of each. SQLite keeps no checksums, so damage can show as a value of the wrong type or a slot that
 * is gone, and those get a length of null.
 */
const PACKED = `
  CAST(group_concat(value, '') AS BLOB) AS bytes,
  json_group_array(iif(typeof(value) = 'blob', length(value), NULL)) AS lengths`

interface Packed {
  bytes: Uint8Array | null
  lengths: string
  /** What tells the values apart: their places among the keys asked for, or their keys. */
  labels: string | null
}

function scanSql(order: 'ASC' | 'DESC'): string {
  return `
    SELECT ${PACKED}, lower(group_concat(hex(key))) AS labels FROM (
      SELECT records.key, ${VALUE} AS value FROM records
      WHERE records.key >= unhex(?) AND records.key < unhex(?)
      ORDER BY records.key ${order} LIMIT CAST(? AS INTEGER))`
}

function unpack({ bytes, lengths }: Packed): Uint8Array[] {
  const all = bytes ?? new Uint8Array(0)
  let end = 0
  return (JSON.parse(lengths) as (number | null)[]).map((length) => {
    if (length === null) throw new Error('a record is malformed')
    end += length
    return all.subarray(end - length, end)
  })
}

/** Short values go in the same way: end to end, with each key's offset and, in the low 7 bits, its length. */
function pack(records: readonly [RecordKey, Uint8Array][]): [string, Uint8Array] {
  // Never empty, because some versions of Node bind an empty array as NULL.
  const bytes = new Uint8Array(records.reduce((total, [, value]) => total + value.length, 1))
  let offset = 0
  const places = records.map(([key, value]) => {
    bytes.set(value, offset)
    offset += value.length
    return `${JSON.stringify(key)}:${(offset - value.length) * 128 + value.length}`
  })
  return [`{${places.join()}}`, bytes]
}

/** The table of records. */
export class Records {
  readonly #slots: Slots
  readonly #select: Statement
  readonly #scan: Statement
  readonly #scanReverse: Statement
  readonly #putInline: Statement
  readonly #putSlotted: Batch
  readonly #delete: Statement

  constructor(database: Database) {
    this.#slots = new Slots(database)
    // The LIMIT keeps SQLite from merging the two queries, which would look each slot up three times.
    this.#select = database.prepare(`
      SELECT ${PACKED}, json_group_array(at) AS labels FROM (
        SELECT wanted.key AS at, ${VALUE} AS value FROM json_each(?) AS wanted
        CROSS JOIN records ON records.key = unhex(wanted.value) LIMIT -1)`)
    this.#scan = database.prepare(scanSql('ASC'))
    this.#scanReverse = database.prepare(scanSql('DESC'))
    this.#putInline = database.prepare(
      upsertSql(`
        SELECT unhex(key), substr(?2, (value >> 7) + 1, value & 127), NULL, NULL FROM json_each(?1) WHERE true`),
    )
    this.#putSlotted = new Batch(database, '(unhex(?), NULL, ?, ?)', (rows) => upsertSql(`VALUES ${rows}`))
    this.#delete = database.prepare('DELETE FROM records WHERE key = unhex(?)')
  }

  get(keys: readonly RecordKey[]): (Uint8Array | undefined)[] {
    const values = new Array<Uint8Array | undefined>(keys.length).fill(undefined)
    const row = firstRow<Packed>(this.#select, JSON.stringify(keys))
    const places = JSON.parse(row.labels ?? '[]') as number[]
    unpack(row).forEach((value, index) => {
      values[places[index] as number] = value
    })
    return values
  }

  scan({ from, to, limit, reverse }: RecordRange): StoredRecord[] {
    if (!HEX_BYTES.test(from) || !HEX_BYTES.test(to)) throw badKey()
    const row = firstRow<Packed>(reverse ? this.#scanReverse : this.#scan, from, to, Math.max(limit, 0))
    const keys = row.labels?.split(',') ?? []
    const records = unpack(row).map((value, index) => ({ key: keys[index] ?? '', value }))
    // SQL does not promise that an aggregate sees rows in order, and sorting what is sorted costs little.
    return records.sort((a, b) => (a.key < b.key === !reverse ? -1 : 1))
  }

  apply(changes: Changes): void {
    const short: [RecordKey, Uint8Array][] = []
    const long: [RecordKey, Uint8Array][] = []
    for (const [key, value] of changes) {
      if (value === undefined) this.#delete.run(key)
      else if (value.length <= MAX_INLINE_BYTES) short.push([key, value])
      else long.push([key, value])
    }
    if (short.length > 0) this.#putInline.run(...pack(short))
    this.#putSlotted.insert(this.#slots.fill(long))
  }
}
