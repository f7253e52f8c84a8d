import { join } from 'node:path'
import type { Cabal } from '@cable/client'
import { Files, type FilesOptions } from '@cable/files'
import { folderStorage } from '@cable/files/node'
import type { SavedCabal } from './home.ts'

const attached = new WeakMap<Cabal, Files>()

/** Every command does this, so that whichever one learns of a delete also frees the bytes. */
export function attachFiles(cabal: Cabal, saved: SavedCabal, options: Omit<FilesOptions, 'storage'>): void {
  attached.set(cabal, new Files(cabal, { ...options, storage: folderStorage(join(saved.folder, 'files')) }))
}

/** The files of a cabal from `openCabal`. They close with it. */
export function filesOf(cabal: Cabal): Files {
  const files = attached.get(cabal)
  if (!files) throw new TypeError('the cabal was opened without its files')
  return files
}
