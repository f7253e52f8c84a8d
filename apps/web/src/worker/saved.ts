// The cabals that this browser is in, with their secrets. Posts and files have databases of their own.
import { createIdentity, type Invite, type SeedRole } from '@cable/client'
import { toHex } from '@cable/codec'
import { nobleCrypto } from '@cable/crypto'

const CABALS = 'cabals'

export interface SavedCabal extends Invite {
  id: string
  name: string
  identitySeed: Uint8Array
}

export const idOf = (key: Uint8Array): string => toHex(nobleCrypto.hash(key)).slice(0, 16)

/** Named after the identity, so that leaving and joining again can never mix two users' data. */
export function databasesOf({ identitySeed }: SavedCabal): { posts: string; files: string } {
  const user = toHex(createIdentity({ seed: identitySeed }).publicKey).slice(0, 16)
  return { posts: `cable/${user}/posts`, files: `cable/${user}/files` }
}

export function sameSeed(a: readonly SeedRole[], b: readonly SeedRole[]): boolean {
  const spell = (roles: readonly SeedRole[]) => String(roles.map((one) => one.role + one.publicKey).sort())
  return spell(a) === spell(b)
}

function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
    // If a database cannot be made, the request says only "aborted". The cause, such as a full disk, is here.
    request.addEventListener('upgradeneeded', () => {
      const creation = request.transaction
      creation?.addEventListener('abort', () => reject(creation.error))
    })
  })
}

/** Resolves once the transaction is on disk. The browser runs one writer at a time, among all tabs. */
async function transact<T>(
  mode: IDBTransactionMode,
  work: (cabals: IDBObjectStore) => Promise<T>,
): Promise<T> {
  const opening = indexedDB.open('cable', 1)
  opening.onupgradeneeded = () => opening.result.createObjectStore(CABALS, { keyPath: 'id' })
  const database = await resultOf(opening)
  try {
    const transaction = database.transaction(CABALS, mode, { durability: 'strict' })
    const committed = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve
      transaction.onabort = () => reject(transaction.error)
    })
    const [result] = await Promise.all([work(transaction.objectStore(CABALS)), committed])
    return result
  } finally {
    database.close()
  }
}

export function listSaved(): Promise<SavedCabal[]> {
  return transact('readonly', (cabals) => resultOf(cabals.getAll()))
}

/** Reads and writes in one transaction, so two tabs that join at the same moment end with one identity. */
export function save(invite: Invite, name: string | undefined): Promise<SavedCabal> {
  const id = idOf(invite.key)
  return transact('readwrite', async (cabals) => {
    const old: SavedCabal | undefined = await resultOf(cabals.get(id))
    const saved: SavedCabal = {
      id,
      key: invite.key,
      name: name || old?.name || `cabal-${id.slice(0, 4)}`,
      identitySeed: old?.identitySeed ?? createIdentity().seed,
      peers: [...new Set([...invite.peers, ...(old?.peers ?? [])])],
      discover: [...new Set([...invite.discover, ...(old?.discover ?? [])])],
      seed: invite.seed.length > 0 ? invite.seed : (old?.seed ?? []),
    }
    cabals.put(saved)
    return saved
  })
}

export function amend(id: string, change: (old: SavedCabal) => Partial<SavedCabal>): Promise<void> {
  return transact('readwrite', async (cabals) => {
    const old: SavedCabal | undefined = await resultOf(cabals.get(id))
    if (old) cabals.put({ ...old, ...change(old) })
  })
}

export function unsave(id: string): Promise<void> {
  return transact('readwrite', (cabals) => resultOf(cabals.delete(id)))
}

export async function deleteData(saved: SavedCabal): Promise<void> {
  await Promise.all(Object.values(databasesOf(saved)).map((name) => resultOf(indexedDB.deleteDatabase(name))))
}
