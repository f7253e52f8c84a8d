import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  mkdirSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { dirname } from 'node:path'
import { StoreError } from '@cable/store'
import { connect, type Database, type Driver, firstRow } from './driver.ts'
import type { Patiently } from './patience.ts'
import { CREATE, foreignFile, isBlank, SETTINGS } from './schema.ts'

const OWNER_ONLY = 0o600
const SMALLEST_DATABASE_BYTES = 512

/**
 * Makes an empty file that only its owner can read; SQLite gives its log the same mode. An existing file is
 * never opened here, because closing any descriptor drops every lock that this process holds on it.
 */
export function createPrivately(path: string): void {
  try {
    if (!existsSync(path)) writeFileSync(path, '', { flag: 'wx', mode: OWNER_ONLY })
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  }
}

/** SQLite deletes a log that it finds beside an empty file, and the newest posts with it. */
function refuseOrphanedLog(path: string): void {
  const isEmpty = (file: string): boolean => !statSync(file, { throwIfNoEntry: false })?.size
  // The log first, because a process that is making the store writes the file before it.
  if (isEmpty(`${path}-wal`) || !isEmpty(path)) return
  throw new StoreError(
    'STORE_DAMAGED',
    `The store ${path} is gone, but its newest writes are still in ${path}-wal. Put the store back, or else move its -wal and -shm files away too.`,
  )
}

/** Gives a check that the path still names the same file. What is written to one that has been moved can be lost. */
export function pinFile(path: string): () => void {
  const identify = (): bigint | undefined => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino
  const opened = identify()
  return () => {
    if (identify() === opened) return
    throw new StoreError(
      'STORE_UNAVAILABLE',
      `The store ${path} was moved or replaced while in use, so nothing more is written. Open it again.`,
    )
  }
}

/** Makes sure of a file that we may write, and returns the one path by which every process knows it. */
export function prepareFile(path: string): string {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
  refuseOrphanedLog(path)
  createPrivately(path)
  const stats = statSync(path)
  // SQLite would take a file of one byte for an empty one, and overwrite it.
  if (!stats.isFile() || (stats.size > 0 && stats.size < SMALLEST_DATABASE_BYTES)) throw foreignFile(path)
  accessSync(path, constants.R_OK | constants.W_OK)
  if (stats.size === 0) chmodSync(path, OWNER_ONLY)
  return realpathSync(path)
}

/** Ends a transaction, unless a failure has ended it already. */
export function rollBack(database: Database): void {
  try {
    database.exec('ROLLBACK')
  } catch {
    // The failure that brought us here is the one to report.
  }
}

/** A connection that may write would, on closing, fold the log into a file that we have to leave untouched. */
async function inspectThroughLog(Sqlite: Driver, path: string, patiently: Patiently): Promise<void> {
  const database = await patiently(() => connect(Sqlite, path, true))
  try {
    await patiently(() => isBlank(database, path))
  } finally {
    database.close()
  }
}

function useLog(database: Database, path: string): void {
  const mode = firstRow<{ journal_mode: string }>(
    database.prepare('PRAGMA store.journal_mode = WAL'),
  ).journal_mode
  if (mode === 'wal') return
  throw new StoreError('STORE_UNAVAILABLE', `The disk that holds ${path} cannot keep a write-ahead log.`)
}

function create(database: Database, path: string): void {
  database.exec('BEGIN IMMEDIATE')
  try {
    // Another process may have got here first.
    if (isBlank(database, path)) database.exec(CREATE)
    database.exec('COMMIT')
  } catch (error) {
    rollBack(database)
    throw error
  }
}

/** A connection to the store in a prepared file, which is made a store if it is empty. */
export async function openDatabase(Sqlite: Driver, path: string, patiently: Patiently): Promise<Database> {
  if (existsSync(`${path}-wal`)) await inspectThroughLog(Sqlite, path, patiently)
  const database = await patiently(() => connect(Sqlite, path))
  try {
    const blank = await patiently(() => isBlank(database, path))
    await patiently(() => database.exec(SETTINGS))
    await patiently(() => useLog(database, path))
    if (blank) await patiently(() => create(database, path))
    return database
  } catch (error) {
    database.close()
    throw error
  }
}
