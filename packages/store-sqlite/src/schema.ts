import { StoreError } from '@cable/store'
import { type Database, firstRow } from './driver.ts'

/** "Cabl" in ASCII. */
const APPLICATION_ID = 0x4361626c
const FORMAT = 1

const VACATE = `
  WHEN old.slot IS NOT NULL BEGIN
    UPDATE slots SET bytes = zeroblob(length(bytes)) WHERE id = old.slot;
    INSERT INTO vacancies SELECT length(bytes), id FROM slots WHERE id = old.slot;
  END`

/** Makes an empty file a store. A record has either a short `value`, or the first `size` bytes of a `slot`. */
export const CREATE = `
  CREATE TABLE store.records (key BLOB PRIMARY KEY, value BLOB, slot INTEGER, size INTEGER) WITHOUT ROWID;
  CREATE TABLE store.slots (id INTEGER PRIMARY KEY, bytes BLOB NOT NULL);
  CREATE TABLE store.vacancies (room INTEGER, slot INTEGER, PRIMARY KEY (room, slot)) WITHOUT ROWID;
  CREATE TRIGGER store.removed AFTER DELETE ON records ${VACATE};
  CREATE TRIGGER store.replaced AFTER UPDATE ON records ${VACATE};
  PRAGMA store.application_id = ${APPLICATION_ID};
  PRAGMA store.user_version = ${FORMAT};`

const PAGE_BYTES = 2048
const LOG_BYTES = 8 * 1024 * 1024

/**
 * Each connection's settings. A batch of posts dirties a page for each of its authors in each channel, so small
 * pages mean fewer bytes to write. A checkpoint holds up live messages, so the log is kept short.
 * Temporary journals stay in memory, where they leave no copy of a post behind.
 */
export const SETTINGS = `
  PRAGMA store.page_size = ${PAGE_BYTES};
  PRAGMA store.synchronous = FULL;
  PRAGMA fullfsync = ON;
  PRAGMA store.secure_delete = ON;
  PRAGMA temp_store = MEMORY;
  PRAGMA cell_size_check = ON;
  PRAGMA trusted_schema = OFF;
  PRAGMA store.cache_size = -16384;
  PRAGMA wal_autocheckpoint = ${LOG_BYTES / PAGE_BYTES};
  PRAGMA store.journal_size_limit = ${LOG_BYTES * 2};`

/** The error for a file that some other program wrote. */
export function foreignFile(path: string): StoreError {
  return new StoreError('STORE_DAMAGED', `The file ${path} is not a Cable store, and was left as it is.`)
}

/** Throws if `format` is one that this version must not touch. */
export function checkFormat(format: number, path: string): void {
  if (format <= FORMAT) return
  const message = `The store ${path} has format ${format}, from a newer version of Cable; this one reads format ${FORMAT}. Upgrade to open it.`
  throw new StoreError('STORE_NEWER_FORMAT', message)
}

/** Whether the file is still empty. Throws unless it is that, or a store that we can read. Writes nothing. */
export function isBlank(database: Database, path: string): boolean {
  const numberFrom = (sql: string) => Number(Object.values(firstRow<object>(database.prepare(sql)))[0])
  // Another process may be creating the store. In this order, a later answer is never behind an earlier one.
  const tables = numberFrom('SELECT count(*) FROM store.sqlite_schema')
  const format = numberFrom('PRAGMA store.user_version')
  const id = numberFrom('PRAGMA store.application_id')
  if (id === 0 && format === 0 && tables === 0) return true
  if (id !== APPLICATION_ID) throw foreignFile(path)
  checkFormat(format, path)
  return false
}
