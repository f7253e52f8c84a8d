import { randomBytes } from 'node:crypto'
import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'

/** A name in `folder` that nothing else uses and that listings skip. */
export function scratchPath(folder: string, purpose: string): string {
  return join(folder, `.${purpose}-${randomBytes(6).toString('hex')}`)
}

function withFile(path: string, flags: string, use: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags, 0o600)
  try {
    use(descriptor)
  } finally {
    closeSync(descriptor)
  }
}

/** A new or changed name survives a power cut only once its folder is flushed, which Windows cannot ask for. */
function flushFolder(folder: string): void {
  if (process.platform !== 'win32') withFile(folder, 'r', fsyncSync)
}

/** Makes a folder that only this user can enter, and any missing above it. */
export function makeFolder(path: string): void {
  // Not `recursive`, which reports a full or read-only disk as a missing folder.
  if (existsSync(path)) return
  if (dirname(path) !== path) makeFolder(dirname(path))
  try {
    mkdirSync(path, 0o700)
  } catch (error) {
    if (!existsSync(path)) throw error
  }
  flushFolder(dirname(path))
}

/** Renames within one folder, for good. */
export function move(from: string, to: string): void {
  renameSync(from, to)
  flushFolder(dirname(to))
}

/** Writes a file that only this user can read. After a crash it is the old one or the new one, whole. */
export function writeJson(path: string, value: object): void {
  const scratch = scratchPath(dirname(path), 'writing')
  try {
    withFile(scratch, 'wx', (descriptor) => {
      writeFileSync(descriptor, `${JSON.stringify(value, undefined, 2)}\n`)
      fsyncSync(descriptor)
    })
    move(scratch, path)
  } catch (error) {
    rmSync(scratch, { force: true })
    throw Object.assign(error as Error, { path })
  }
}
