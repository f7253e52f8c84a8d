import { StoreError } from '@cable/store'
import { type Database, firstRow } from './driver.ts'

/** "Cabl" in ASCII. */
const APPLICATION_ID = 0x4361626c
const FORMAT = 1

/** Makes an empty file a store. */
export const CREATE = `
  CREATE TABLE records (key BLOB PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT};`

/**
 * Each connection's settings. A batch of posts dirties a page for nearly every random key: the cache holds
 * them all until the commit, and the log holds several batches so that a checkpoint writes each page once.
 */
export const SETTINGS = `
  PRAGMA synchronous = FULL;
  PRAGMA fullfsync = ON;
  PRAGMA secure_delete = ON;
  PRAGMA cell_size_check = ON;
  PRAGMA trusted_schema = OFF;
  PRAGMA cache_size = -16384;
  PRAGMA wal_autocheckpoint = 16384;
  PRAGMA journal_size_limit = ${96 * 1024 * 1024};`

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
  const { id, format, tables } = firstRow<{ id: number; format: number; tables: number }>(
    database.prepare(`
      SELECT application_id AS id, user_version AS format, (SELECT count(*) FROM sqlite_schema) AS tables
      FROM pragma_application_id, pragma_user_version`),
  )
  if (id === 0 && format === 0 && tables === 0) return true
  if (id !== APPLICATION_ID) throw foreignFile(path)
  checkFormat(format, path)
  return false
}
