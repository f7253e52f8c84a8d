import { createIdentity, toExchangeKey } from '@cable/crypto'
import { Store } from '@cable/store'
import { memoryBackend } from '@cable/store-memory'
import { Sync } from '@cable/sync'
import { messagePair } from '@cable/transport'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { Files } from '../src/index.ts'
import { indexedDbStorage } from '../src/indexeddb.ts'
import { storageContract } from '../src/testing.ts'

async function host(stream, peer, identity) {
  const store = await Store.open({ backend: memoryBackend(), identity })
  const sync = new Sync({ store })
  const send = async (channel, text) => (await store.publish([{ type: 'text', channel, text }]))[0]
  const files = new Files({ store, sync, send }, { storage: await indexedDbStorage(crypto.randomUUID()) })
  sync.connect(stream, { address: 'peer', remoteKey: toExchangeKey(peer.publicKey) })
  onTestFinished(async () => {
    for (const part of [files, sync, store]) await part.close()
  })
  return files
}

describe.skipIf(typeof indexedDB === 'undefined')('in a browser', () => {
  storageContract('indexedDbStorage', async () => {
    const name = crypto.randomUUID()
    return { storage: await indexedDbStorage(name), reopen: () => indexedDbStorage(name) }
  })

  it('a Blob crosses from one database to another', async () => {
    const [streams, a, b] = [messagePair(), createIdentity(), createIdentity()]
    const [ann, bob] = [await host(streams[0], b, a), await host(streams[1], a, b)]
    const text = Array.from({ length: 50_000 }, (_, at) => at).join()
    const { link } = await ann.send('general', new Blob([text]), { name: 'numbers.txt' })
    await expect.poll(() => bob.find(link), { timeout: 30_000 }).toBeDefined()
    await bob.fetch(link)
    expect(await new Blob(await Array.fromAsync(bob.read(link))).text()).toBe(text)
  })
})

it('says why a database could not be made', async () => {
  const { createObjectStore } = IDBDatabase.prototype
  const spy = vi.spyOn(IDBDatabase.prototype, 'createObjectStore').mockImplementation(function (name) {
    const store = createObjectStore.call(this, name)
    for (const value of [1, 2]) store.add(value, 'twice')
    return store
  })
  onTestFinished(() => spy.mockRestore())
  await expect(indexedDbStorage(crypto.randomUUID())).rejects.toThrow('already exists')
})
