import type { Database, Parameter, Statement } from './driver.ts'

const ROWS_PER_STATEMENT = 32

/** Inserts rows many to a statement, because a call into SQLite costs about as much as an insert. */
export class Batch {
  readonly #one: Statement
  readonly #many: Statement

  /** `sql` makes the statement around a list of rows, each of which is spelled `row`. */
  constructor(database: Database, row: string, sql: (rows: string) => string) {
    this.#one = database.prepare(sql(row))
    this.#many = database.prepare(sql(new Array(ROWS_PER_STATEMENT).fill(row).join()))
  }

  insert(rows: readonly Parameter[][]): void {
    let done = 0
    for (; done + ROWS_PER_STATEMENT <= rows.length; done += ROWS_PER_STATEMENT) {
      const parameters: Parameter[] = []
      for (const row of rows.slice(done, done + ROWS_PER_STATEMENT)) parameters.push(...row)
      this.#many.run(...parameters)
    }
    for (const row of rows.slice(done)) this.#one.run(...row)
  }
}
