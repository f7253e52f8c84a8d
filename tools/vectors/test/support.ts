// These tests read only the committed JSON, as another implementation's tests would.
import { readFileSync } from 'node:fs'
import { fromHex } from '@cable/codec'
import { createIdentity, nobleCrypto } from '@cable/crypto'
import { Store } from '@cable/store'
import { memoryBackend } from '@cable/store-memory'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { onTestFinished } from 'vitest'

export const load = (name) =>
  JSON.parse(readFileSync(new URL(`../../../vectors/${name}.json`, import.meta.url), 'utf8'))

export const common = load('common')
export const key = fromHex(common.cabal_key)
export const keyOf = (user) => common.users[user].public_key
export const identityOf = (user) => createIdentity({ seed: fromHex(common.users[user].seed) })

/** A provider whose "random" bytes are the vector's. */
export const drawing = (hex) => ({ ...nobleCrypto, randomBytes: () => fromHex(hex) })

export async function openStore(options = {}) {
  const clock = new VirtualClock(common.now)
  const store = await Store.open({
    backend: memoryBackend(),
    identity: identityOf('ursula'),
    clock,
    ...options,
  })
  onTestFinished(() => store.close())
  return store
}
