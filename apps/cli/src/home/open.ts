import { join } from 'node:path'
import { Cabal, type CabalOptions } from '@cable/client'
import { type CryptoProvider, createIdentity } from '@cable/crypto'
import { sqliteBackend } from '@cable/store-sqlite'
import type { Limits } from '../limits.ts'
import { readKeys, readSettings } from './files.ts'
import type { SavedCabal } from './home.ts'
import { attachFiles } from './shared-files.ts'

/** All that opens a cabal, except what its folder holds. */
export type OpenOptions = Omit<CabalOptions, 'key' | 'identity' | 'backend' | 'seed'> & {
  crypto: CryptoProvider
  /** Mirrors shared files, up to this many bytes. */
  keepBytes?: number
  limits?: Limits
}

/** Where a saved cabal keeps its posts. */
export function storePath(saved: SavedCabal): string {
  return join(saved.folder, 'posts.sqlite')
}

/** Opens a saved cabal, which other processes may have open too. */
export async function openCabal(saved: SavedCabal, options: OpenOptions): Promise<Cabal> {
  const { cabalKey, identitySeed } = readKeys(saved.folder)
  const { seed } = readSettings(saved.folder)
  const identity = createIdentity({ seed: identitySeed, crypto: options.crypto })
  const cabal = await Cabal.open({
    ...options,
    key: cabalKey,
    identity,
    seed,
    backend: await sqliteBackend(storePath(saved)),
  })
  attachFiles(cabal, saved, { crypto: options.crypto, keepBytes: options.keepBytes, limits: options.limits })
  return cabal
}
