import type { Database, Driver } from './driver.ts'
import { createPrivately, rollBack } from './open.ts'
import type { Patiently } from './patience.ts'

/**
 * SQLite's write lock has no queue, so a process that commits back to back would keep it for ever. A writer
 * therefore holds a second lock while it waits for the first: the busy process has to pass here too, and
 * finds someone ahead. That lock is SQLite's own on an empty file, which the system frees if its holder dies.
 */
export class Turnstile {
  readonly path: string
  readonly #Sqlite: Driver
  #database: Database | undefined

  constructor(Sqlite: Driver, storePath: string) {
    this.#Sqlite = Sqlite
    this.path = `${storePath}-lock`
    createPrivately(this.path)
  }

  /** Runs `takeLock` until it succeeds, ahead of every writer that comes later. */
  async pass(patiently: Patiently, takeLock: () => void): Promise<void> {
    const database = await patiently(() => {
      this.#database ??= new this.#Sqlite(this.path)
      this.#database.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE')
      return this.#database
    })
    try {
      await patiently(takeLock)
    } finally {
      rollBack(database)
    }
  }

  close(): void {
    this.#database?.close()
  }
}
