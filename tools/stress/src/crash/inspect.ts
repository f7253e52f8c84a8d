import { createIdentity } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { checkStore, Store } from '@cable/store'
import { checkSqliteFile, sqliteBackend } from '@cable/store-sqlite'
import { readKeys, readSettings } from '../../../../apps/cli/src/home/files.ts'
import { Home } from '../../../../apps/cli/src/home/home.ts'
import { storePath } from '../../../../apps/cli/src/home/open.ts'

const crypto = sodiumCrypto()

/** Does what `cable check` does, without the cost of a process, and looks for posts that must be there. */
export async function inspect(
  home: string,
  promised: readonly string[],
): Promise<{ posts: number; faults: string[] }> {
  const [saved] = new Home(home).list()
  if (!saved) return { posts: 0, faults: promised.length > 0 ? ['The cabal is gone.'] : [] }
  readSettings(saved.folder)
  const identity = createIdentity({ seed: readKeys(saved.folder).identitySeed, crypto })
  const findings = await checkSqliteFile(storePath(saved))
  const backend = await sqliteBackend(storePath(saved))
  const store = await Store.open({ backend, identity, crypto })
  try {
    const { posts, problems } = await checkStore({ backend, identity, crypto })
    const lost = (await store.get(promised)).filter((post) => post === undefined).length
    return {
      posts,
      faults: [...findings, ...problems, ...(lost > 0 ? [`${lost} printed hashes are not held.`] : [])],
    }
  } finally {
    await store.close()
  }
}
