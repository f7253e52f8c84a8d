import { constants, type FileHandle, mkdir, open, readdir, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { type FileRef, formatLink, parseLink } from '../link.ts'
import type { ChunkStorage } from '../storage.ts'
import { clearEntry, readRun, readTable, writeRun } from './chunk-file.ts'
import { inRuns } from './runs.ts'

const NAME = /^([0-9a-f]{64})-(0|[1-9]\d{0,12})\.chunks$/
const { O_RDONLY, O_RDWR, O_CREAT } = constants

const ignoring =
  (code: string) =>
  (error: NodeJS.ErrnoException): undefined => {
    if (error.code !== code) throw error
  }

async function openFile(path: string, flags: number): Promise<FileHandle | undefined> {
  const handle = await open(path, flags, 0o600).catch(ignoring('ENOENT'))
  if (handle || !(flags & O_CREAT)) return handle
  // Not the folders above it: if those have gone, so has the cabal.
  await mkdir(dirname(path), { mode: 0o700 }).catch(ignoring('EEXIST'))
  return open(path, flags, 0o600)
}

/** Gives nothing if the file is missing. Nothing stays open, so a removal by any process frees the space at once. */
async function using<T>(
  path: string,
  flags: number,
  use: (handle: FileHandle) => Promise<T>,
): Promise<T | undefined> {
  const handle = await openFile(path, flags)
  try {
    return handle && (await use(handle))
  } catch (error) {
    throw Object.assign(error as Error, { path })
  } finally {
    await handle?.close()
  }
}

/**
 * A storage in a folder, which only this user can read and which several processes may share. The folder is made
 * when it is first needed, and its parent must exist by then.
 */
export function folderStorage(folder: string): ChunkStorage {
  const pathOf = (file: FileRef): string => {
    const { id, size } = parseLink(formatLink(file))
    return join(folder, `${id}-${size}.chunks`)
  }
  const get = inRuns(async (file, first, { length }: undefined[]) => {
    return (await using(pathOf(file), O_RDONLY, (handle) => readRun(handle, file, first, length))) ?? []
  })
  return {
    put: inRuns<Uint8Array, undefined>(async (file, first, pieces) => {
      await using(pathOf(file), O_RDWR | O_CREAT, (handle) => writeRun(handle, file, first, pieces))
      return []
    }),
    get: (file, index) => get(file, index, undefined),
    held: async (file) => (await using(pathOf(file), O_RDONLY, (handle) => readTable(handle, file))) ?? [],
    async flush(file) {
      await using(pathOf(file), O_RDWR, (handle) => handle.sync())
      // A new name lasts only once its folder is flushed, which Windows cannot ask for.
      if (process.platform === 'win32') return
      for (const above of [folder, dirname(folder)]) await using(above, O_RDONLY, (handle) => handle.sync())
    },
    async remove(file, index) {
      if (index === undefined) await rm(pathOf(file), { force: true })
      else await using(pathOf(file), O_RDWR, (handle) => clearEntry(handle, index))
    },
    async list() {
      return ((await readdir(folder).catch(ignoring('ENOENT'))) ?? []).flatMap((name) => {
        const [, id, size] = NAME.exec(name) ?? []
        return id === undefined ? [] : [{ id, size: Number(size) }]
      })
    },
    close: async () => {},
  }
}
