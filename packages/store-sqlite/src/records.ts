import type { RecordKey, RecordRange, StoredRecord } from '@cable/store'
import type { Database, Parameter, Statement } from './driver.ts'
import { badKey } from './failures.ts'

/** Writes that are not yet in the table. `undefined` removes the record. */
export type Changes = Map<RecordKey, Uint8Array | undefined>

const ROWS_PER_INSERT = 32
const HEX_BYTES = /^(?:[0-9a-f]{2})*$/

function insertSql(rows: number): string {
  // Some versions of Node bind an empty array as NULL. `OR FAIL` spares SQLite a journal for each statement:
  // after any failure we roll back the whole transaction.
  const values = new Array(rows).fill("(unhex(?), coalesce(?, x''))").join()
  return `INSERT OR FAIL INTO records VALUES ${values} ON CONFLICT DO UPDATE SET value = excluded.value`
}

function scanSql(order: 'ASC' | 'DESC'): string {
  return `
    SELECT lower(hex(records.key)) AS key, value FROM records
    WHERE records.key >= unhex(?) AND records.key < unhex(?)
    ORDER BY records.key ${order} LIMIT CAST(? AS INTEGER)`
}

/** The table of records. A call into SQLite costs about as much as a lookup, so each carries many keys. */
export class Records {
  readonly #select: Statement
  readonly #scan: Statement
  readonly #scanReverse: Statement
  readonly #insertOne: Statement
  readonly #insertMany: Statement
  readonly #delete: Statement

  constructor(database: Database) {
    this.#select = database.prepare(`
      SELECT wanted.key AS at, records.value FROM json_each(?) AS wanted
      CROSS JOIN records ON records.key = unhex(wanted.value)`)
    this.#scan = database.prepare(scanSql('ASC'))
    this.#scanReverse = database.prepare(scanSql('DESC'))
    this.#insertOne = database.prepare(insertSql(1))
    this.#insertMany = database.prepare(insertSql(ROWS_PER_INSERT))
    this.#delete = database.prepare('DELETE FROM records WHERE key = unhex(?)')
  }

  get(keys: readonly RecordKey[]): (Uint8Array | undefined)[] {
    const values = new Array<Uint8Array | undefined>(keys.length).fill(undefined)
    const rows = this.#select.all(JSON.stringify(keys)) as { at: number; value: Uint8Array }[]
    for (const { at, value } of rows) values[at] = value
    return values
  }

  scan({ from, to, limit, reverse }: RecordRange): StoredRecord[] {
    if (!HEX_BYTES.test(from) || !HEX_BYTES.test(to)) throw badKey()
    const rows = (reverse ? this.#scanReverse : this.#scan).all(
      from,
      to,
      Math.max(limit, 0),
    ) as StoredRecord[]
    return rows.map(({ key, value }) => ({ key, value }))
  }

  apply(changes: Changes): void {
    let parameters: Parameter[] = []
    for (const [key, value] of changes) {
      if (value === undefined) this.#delete.run(key)
      else parameters.push(key, value)
      if (parameters.length < ROWS_PER_INSERT * 2) continue
      this.#insertMany.run(...parameters)
      parameters = []
    }
    while (parameters.length > 0) this.#insertOne.run(...parameters.splice(0, 2))
  }
}
