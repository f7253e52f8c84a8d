import { randomBytes } from 'node:crypto'
import { constants } from 'node:fs'
import { access, copyFile, link as hardLink, lstat, open, rm, stat, writeFile } from 'node:fs/promises'
import { basename, dirname, join, parse, resolve, sep } from 'node:path'
import { FilesError } from '../errors.ts'
import type { Files } from '../files.ts'
import type { FetchOptions, SharedFile, TransferOptions } from '../types.ts'

const MAX_COPIES = 10_000

/** Options of {@link saveFile}. */
export interface SaveOptions extends FetchOptions {
  /** A folder to save in, by default the current one, or the path of a file that does not exist yet. */
  output?: string
}

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code

/** Shares the file at a path in a channel, under its own name. */
export async function sendFile(
  files: Files,
  channel: string,
  path: string,
  options: TransferOptions = {},
): Promise<SharedFile> {
  // Before opening it, which for a pipe would wait.
  const stats = await stat(path)
  if (!stats.isFile()) {
    const advice = stats.isDirectory()
      ? 'a folder. Pack it into one file first'
      : 'not a regular file. Save it as one first'
    throw new FilesError('FILES_BAD_ARGUMENT', `${path} is ${advice}.`)
  }
  const handle = await open(path)
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    const { buffer, bytesRead } = await handle.read(new Uint8Array(length), 0, length, offset)
    return buffer.subarray(0, bytesRead)
  }
  return files
    .send(channel, { size: stats.size, read }, { ...options, name: basename(path) })
    .finally(() => handle.close())
}

/**
 * Fetches a file and saves a copy, which appears whole or not at all. Resolves to its path. Nothing is ever
 * overwritten: in a folder, a name that is taken gets a number, and a path that is taken gives `FILES_EXISTS`.
 */
export async function saveFile(files: Files, link: string, options: SaveOptions = {}): Promise<string> {
  const { output = '.' } = options
  const target = resolve(output)
  const isFolder =
    output.endsWith('/') || output.endsWith(sep) || (await stat(target).catch(() => {}))?.isDirectory()
  const folder = isFolder ? target : dirname(target)
  // These fail before the transfer, not after it.
  await access(folder + sep, constants.W_OK)
  if (!isFolder && (await lstat(target).catch(() => {}))) throw existsError(target)

  const scratch = join(folder, `.cable-${randomBytes(6).toString('hex')}.part`)
  const copy = async (): Promise<SharedFile> => {
    const file = await files.fetch(link, options)
    await rm(scratch, { force: true })
    await writeFile(scratch, files.read(link), { flag: 'wx', flush: true, signal: options.signal })
    return file
  }
  try {
    const file = await copy().catch((error) =>
      codeOf(error) === 'FILES_DAMAGED' ? copy() : Promise.reject(error),
    )
    for (const path of isFolder ? numbered(folder, file.name) : [target]) {
      if (await place(scratch, path)) return path
    }
    throw existsError(isFolder ? join(folder, file.name) : target)
  } catch (error) {
    options.signal?.throwIfAborted()
    throw error
  } finally {
    await rm(scratch, { force: true })
  }
}

function existsError(path: string): FilesError {
  return new FilesError(
    'FILES_EXISTS',
    `${path} exists already, and is never overwritten. Choose another path.`,
  )
}

function* numbered(folder: string, fileName: string): Generator<string> {
  const { name, ext } = parse(fileName)
  yield join(folder, fileName)
  for (let copy = 2; copy <= MAX_COPIES; copy++) yield join(folder, `${name} (${copy})${ext}`)
}

/** Gives the scratch file a second name, unless that is taken. A rename would replace what is there. */
async function place(scratch: string, path: string): Promise<boolean> {
  try {
    await hardLink(scratch, path).catch((error) => {
      if (codeOf(error) === 'EEXIST') throw error
      // FAT and some network file systems have no links.
      return copyFile(scratch, path, constants.COPYFILE_EXCL)
    })
    return true
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false
    throw error
  }
}
