import { StoreError } from '@cable/store'

/** The part of `node:sqlite` that we use, which @photostructure/sqlite also has. */
export interface Database {
  exec(sql: string): void
  prepare(sql: string): Statement
  close(): void
}

export interface Statement {
  run(...parameters: Parameter[]): unknown
  all(...parameters: Parameter[]): unknown[]
}

export type Parameter = string | number | Uint8Array
export type Driver = new (path: string, options?: { readOnly?: boolean }) => Database

// Before this version, a checkpoint that races with another process's commit can lose pages: the "WAL-reset
// bug" of sqlite.org/wal.html. Sharing a file among processes is just what we do.
const FIRST_SOUND_VERSION = '3.51.3'

/** Node announces the module as experimental when it loads, and a library must print nothing. */
function builtInDriver(): Driver | undefined {
  const { emitWarning } = process
  process.emitWarning = () => {}
  try {
    return process.getBuiltinModule('node:sqlite')?.DatabaseSync
  } finally {
    process.emitWarning = emitWarning
  }
}

async function findDriver(): Promise<Driver> {
  const builtIn = builtInDriver()
  const version = process.versions.sqlite ?? ''
  if (builtIn && version.localeCompare(FIRST_SOUND_VERSION, 'en', { numeric: true }) >= 0) return builtIn
  try {
    return (await import('@photostructure/sqlite')).DatabaseSync
  } catch (cause) {
    if (builtIn) return builtIn
    const message =
      'This Node has no SQLite, and @photostructure/sqlite did not load. Install it, or use Node 22.13 or later.'
    throw new StoreError('STORE_UNAVAILABLE', message, { cause })
  }
}

let driver: Promise<Driver> | undefined

/** Node's own SQLite where it has a sound one, and else the package. */
export function loadDriver(): Promise<Driver> {
  driver ??= findDriver()
  return driver
}

/**
 * Opens the file as the schema `store` of a connection in memory, so that closing can detach it. Otherwise
 * @photostructure/sqlite keeps the file open, and its log unmerged, until every statement has been collected.
 */
export function connect(Sqlite: Driver, path: string, readOnly = false): Database {
  const database = new Sqlite(':memory:', { readOnly })
  try {
    database.prepare('ATTACH ? AS store').run(path)
  } catch (error) {
    database.close()
    throw error
  }
  return {
    exec: (sql) => database.exec(sql),
    prepare: (sql) => database.prepare(sql),
    close() {
      database.exec('DETACH store')
      database.close()
    },
  }
}

/** The first row of a statement that always gives one. */
export function firstRow<Row>(statement: Statement, ...parameters: Parameter[]): Row {
  return statement.all(...parameters)[0] as Row
}
