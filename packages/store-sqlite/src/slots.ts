import { Batch } from './batch.ts'
import { type Database, firstRow, type Parameter, type Statement } from './driver.ts'

/** Longer values go in slots. Every post is longer: its key and signature alone have 96 bytes. */
export const MAX_INLINE_BYTES = 96

const PADDED = 'CAST(? || zeroblob(?) AS BLOB)'

/** Sixteen sizes to each doubling, so that a vacant slot fits other values too. */
function roomFor(length: number): number {
  const step = 2 ** (Math.floor(Math.log2(length)) - 4)
  return Math.ceil(length / step) * step
}

/**
 * Where long values are kept, so that they can be wiped.
 *
 * When SQLite rebalances a tree it leaves copies of the rows that it moved in unused parts of their old pages,
 * and `secure_delete` misses those: in our tests, about 1 removed row in 200 could still be read. Rows that are
 * only appended, or overwritten at the same size, never move. So a slot is never deleted or resized: the
 * schema's triggers zero it in place and list it as vacant.
 */
export class Slots {
  readonly #last: Statement
  readonly #findVacant: Statement
  readonly #occupy: Statement
  readonly #overwrite: Statement
  readonly #append: Batch

  constructor(database: Database) {
    this.#last = database.prepare('SELECT coalesce(max(id), 0) AS id FROM slots')
    this.#findVacant = database.prepare('SELECT slot FROM vacancies WHERE room = ? LIMIT 1')
    this.#occupy = database.prepare('DELETE FROM vacancies WHERE room = ? AND slot = ?')
    this.#overwrite = database.prepare(`UPDATE slots SET bytes = ${PADDED} WHERE id = ?`)
    this.#append = new Batch(database, `(?, ${PADDED})`, (rows) => `INSERT INTO slots VALUES ${rows}`)
  }

  /** Gives each record's value a slot, and returns each record's key, slot and size. */
  fill(records: readonly [string, Uint8Array][]): Parameter[][] {
    if (records.length === 0) return []
    let last = firstRow<{ id: number }>(this.#last).id
    const noVacancy = new Set<number>()
    const appended: Parameter[][] = []
    const placed = records.map(([key, value]) => {
      const room = roomFor(value.length)
      const reused = noVacancy.has(room) ? undefined : this.#reuse(room, value)
      if (reused !== undefined) return [key, reused, value.length]
      noVacancy.add(room)
      appended.push([++last, value, room - value.length])
      return [key, last, value.length]
    })
    this.#append.insert(appended)
    return placed
  }

  #reuse(room: number, value: Uint8Array): number | undefined {
    const [vacant] = this.#findVacant.all(room) as { slot: number }[]
    if (vacant === undefined) return undefined
    this.#occupy.run(room, vacant.slot)
    this.#overwrite.run(value, room - value.length, vacant.slot)
    return vacant.slot
  }
}
