import { existsSync } from 'node:fs'
import { connect, type Database, loadDriver } from './driver.ts'
import { toStoreError } from './failures.ts'
import { prepareFile } from './open.ts'
import { DEFAULT_BUSY_TIMEOUT_MS, patience } from './patience.ts'
import { isBlank } from './schema.ts'

const MOST_FINDINGS = 5

/** What SQLite cannot know: each long value has a slot of its own, and no such slot is listed as vacant. */
const MISPLACED = `
  SELECT 'a record has lost its value' AS finding FROM records LEFT JOIN slots ON slots.id = records.slot
    WHERE records.value IS NULL AND (slots.id IS NULL OR length(slots.bytes) < records.size)
  UNION SELECT 'a value lies in free space' FROM records WHERE slot IN (SELECT slot FROM vacancies)`

function inspect(database: Database, path: string): string[] {
  if (isBlank(database, path)) return []
  const rows = database.prepare(`PRAGMA store.integrity_check(${MOST_FINDINGS})`).all()
  const findings = rows.map((row) => String(Object.values(row as object)[0]))
  if (findings[0] !== 'ok')
    return findings.flatMap((text) => text.split('\n').filter((line) => !line.startsWith('***')))
  return (database.prepare(MISPLACED).all() as { finding: string }[]).map(({ finding }) => finding)
}

/**
 * Has SQLite check the structure of a store's file, which other processes may have open. Resolves to its first
 * few findings, or none. Rejects as `sqliteBackend` does if the file cannot be read at all.
 */
export async function checkSqliteFile(path: string): Promise<string[]> {
  const Sqlite = await loadDriver()
  const patiently = patience(path, DEFAULT_BUSY_TIMEOUT_MS)
  let database: Database | undefined
  try {
    const realPath = prepareFile(path)
    // A crash while the file was being made leaves a journal, which only a writer can roll back.
    const readOnly = !existsSync(`${realPath}-journal`)
    const opened = await patiently(() => connect(Sqlite, realPath, readOnly))
    database = opened
    return await patiently(() => inspect(opened, path))
  } catch (error) {
    throw toStoreError(error, path)
  } finally {
    database?.close()
  }
}
