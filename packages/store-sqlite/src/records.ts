import type { RecordKey, RecordRange, StoredRecord } from '@cable/store'
import { Batch } from './batch.ts'
import type { Database, Parameter, Statement } from './driver.ts'
import { badKey } from './failures.ts'
import { MAX_INLINE_BYTES, Slots } from './slots.ts'

/** Writes that are not yet in the table. `undefined` removes the record. */
export type Changes = Map<RecordKey, Uint8Array | undefined>

const HEX_BYTES = /^(?:[0-9a-f]{2})*$/
const VALUE = 'coalesce(records.value, (SELECT substr(bytes, 1, size) FROM slots WHERE slots.id = slot))'

function upsertSql(rows: string): string {
  return `
    INSERT INTO records VALUES ${rows}
    ON CONFLICT DO UPDATE SET value = excluded.value, slot = excluded.slot, size = excluded.size`
}

function scanSql(order: 'ASC' | 'DESC'): string {
  return `
    SELECT lower(hex(records.key)) AS key, ${VALUE} AS value FROM records
    WHERE records.key >= unhex(?) AND records.key < unhex(?)
    ORDER BY records.key ${order} LIMIT CAST(? AS INTEGER)`
}

/** SQLite keeps no checksums, so damage can show as a value of the wrong type, or as a slot that is gone. */
function checked(value: unknown): Uint8Array {
  if (ArrayBuffer.isView(value)) return value as Uint8Array
  throw new Error('a record is malformed')
}

/** The table of records. */
export class Records {
  readonly #slots: Slots
  readonly #select: Statement
  readonly #scan: Statement
  readonly #scanReverse: Statement
  readonly #putInline: Batch
  readonly #putSlotted: Batch
  readonly #delete: Statement

  constructor(database: Database) {
    this.#slots = new Slots(database)
    this.#select = database.prepare(`
      SELECT wanted.key AS at, ${VALUE} AS value FROM json_each(?) AS wanted
      CROSS JOIN records ON records.key = unhex(wanted.value)`)
    this.#scan = database.prepare(scanSql('ASC'))
    this.#scanReverse = database.prepare(scanSql('DESC'))
    // Some versions of Node bind an empty array as NULL.
    this.#putInline = new Batch(database, "(unhex(?), coalesce(?, x''), NULL, NULL)", upsertSql)
    this.#putSlotted = new Batch(database, '(unhex(?), NULL, ?, ?)', upsertSql)
    this.#delete = database.prepare('DELETE FROM records WHERE key = unhex(?)')
  }

  get(keys: readonly RecordKey[]): (Uint8Array | undefined)[] {
    const values = new Array<Uint8Array | undefined>(keys.length).fill(undefined)
    const rows = this.#select.all(JSON.stringify(keys)) as { at: number; value: unknown }[]
    for (const { at, value } of rows) values[at] = checked(value)
    return values
  }

  scan({ from, to, limit, reverse }: RecordRange): StoredRecord[] {
    if (!HEX_BYTES.test(from) || !HEX_BYTES.test(to)) throw badKey()
    const rows = (reverse ? this.#scanReverse : this.#scan).all(
      from,
      to,
      Math.max(limit, 0),
    ) as StoredRecord[]
    return rows.map(({ key, value }) => ({ key, value: checked(value) }))
  }

  apply(changes: Changes): void {
    const short: Parameter[][] = []
    const long: [RecordKey, Uint8Array][] = []
    for (const [key, value] of changes) {
      if (value === undefined) this.#delete.run(key)
      else if (value.length <= MAX_INLINE_BYTES) short.push([key, value])
      else long.push([key, value])
    }
    this.#putInline.insert(short)
    this.#putSlotted.insert(this.#slots.fill(long))
  }
}
