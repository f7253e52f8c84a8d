import { accessSync, constants, statfsSync } from 'node:fs'
import { dirname } from 'node:path'
import { StoreError } from '@cable/store'

// SQLite's own words for its result codes. @photostructure/sqlite reports a failed query by these alone.
const BUSY = /database is locked|locking protocol/
const FULL = /disk is full|^(ENOSPC|EDQUOT|EFBIG)\b/
const READ_ONLY = /readonly database|^(EROFS|EACCES|EPERM)\b/
const DAMAGED = /malformed|not a database|no such (table|column)|unsupported file format|same text encoding/
// Also for a quota or a limit on file size, which the file system does not show as a lack of space.
const IO_ERROR = /disk I\/O error/
const BAD_KEY = /NOT NULL constraint/
// A write that does not fit can leave a few blocks free.
const NEARLY_NO_BYTES = 64 * 1024

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/** Whether another connection holds a lock that was needed. */
export function isBusy(error: unknown): boolean {
  return !(error instanceof StoreError) && BUSY.test(messageOf(error))
}

/** SQLite says only "I/O error" or "unable to open" for some full and read-only disks, so ask the system. */
function diskFault(path: string): string {
  try {
    accessSync(dirname(path), constants.W_OK)
    const { bavail, bsize, blocks } = statfsSync(dirname(path))
    return blocks > 0 && bavail * bsize < NEARLY_NO_BYTES ? 'ENOSPC' : ''
  } catch (error) {
    return messageOf(error)
  }
}

function knownFailure(reason: string, path: string, cause: unknown): StoreError | undefined {
  if (FULL.test(reason)) {
    const message = `The disk that holds ${path} is full. Free some space and try again; what was saved is safe.`
    return new StoreError('STORE_FULL', message, { cause })
  }
  if (READ_ONLY.test(reason)) {
    const message = `The store ${path} cannot be written: its disk is read-only, or you lack permission.`
    return new StoreError('STORE_READ_ONLY', message, { cause })
  }
  if (DAMAGED.test(reason)) {
    const message = `The file ${path} is damaged, or is not a Cable store. Stop all that use it, and move it away with its -wal and -shm files. Then restore a backup, or sync again.`
    return new StoreError('STORE_DAMAGED', message, { cause })
  }
  return BAD_KEY.test(reason) ? badKey() : undefined
}

/** The error for a key that does not spell bytes. */
export function badKey(): StoreError {
  return new StoreError('STORE_BAD_ARGUMENT', "A record's key must be pairs of hex digits.")
}

/** The error that users see for one thrown by SQLite or the file system. */
export function toStoreError(cause: unknown, path: string): StoreError {
  if (cause instanceof StoreError) return cause
  const reason = messageOf(cause)
  const hint = IO_ERROR.test(reason)
    ? ' A quota or a limit on file size is reached, or the disk has failed.'
    : ''
  return (
    knownFailure(reason, path, cause) ??
    knownFailure(diskFault(path), path, cause) ??
    new StoreError('STORE_UNAVAILABLE', `The store ${path} cannot be used: ${reason}.${hint}`, { cause })
  )
}
