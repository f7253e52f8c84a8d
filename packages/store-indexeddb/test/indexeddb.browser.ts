import { checkStore, Store } from '@cable/store'
import { backendContract, storeContract } from '@cable/store/testing'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { resultOf } from '../src/database.ts'
import { toStoreError } from '../src/failures.ts'
import { indexedDbBackend } from '../src/index.ts'
import { countTo30 } from './counter.ts'
import firstFormat from './fixtures/format-1.json' with { type: 'json' }

const one = Uint8Array.of(1)
const put = (backend, key, value = one) => backend.write(async (transaction) => transaction.put(key, value))
const get = (backend, ...keys) => backend.read((transaction) => transaction.get(keys))

async function open(name = crypto.randomUUID()) {
  const backend = await indexedDbBackend(name)
  onTestFinished(() => backend.close())
  return backend
}

async function underTest() {
  const name = crypto.randomUUID()
  return { backend: await indexedDbBackend(name), reopen: () => indexedDbBackend(name) }
}

/** Opens a database as other code would, making it if need be, and returns what it holds in `storeName`. */
async function rawRecords(name, version, storeName, records = {}) {
  const request = indexedDB.open(name, version)
  request.onupgradeneeded = () => {
    const store = request.result.createObjectStore(storeName)
    for (const [key, value] of Object.entries(records)) store.put(value, key)
  }
  const database = await resultOf(request)
  const values = await resultOf(database.transaction(storeName).objectStore(storeName).getAll())
  database.close()
  return values
}

it('says what to do when the browser has lost a value', () => {
  expect(toStoreError(new DOMException('Data lost', 'NotReadableError'), 'chat')).toMatchObject({
    code: 'STORE_DAMAGED',
    message: expect.stringMatching(/lost part of the store "chat"\. Clear this site's data/),
  })
})

describe.skipIf(typeof indexedDB === 'undefined')('in Chromium', () => {
  // This comes first: once Chromium has seen plenty of room, it does not look at the quota again for a while.
  it('reports a full quota as STORE_FULL, and loses nothing', async () => {
    const { cdp } = await import('vitest/browser')
    const setQuota = (quotaSize) => cdp().send('Storage.overrideQuotaForOrigin', { origin, quotaSize })
    await setQuota(500_000)
    onTestFinished(() => setQuota(undefined))
    const backend = await open()
    await put(backend, '01')
    const tooMuch = backend.write(async (transaction) => {
      transaction.delete('01')
      for (let n = 10; n < 50; n++) transaction.put(`${n}`, crypto.getRandomValues(new Uint8Array(30_000)))
    })
    await expect(tooMuch).rejects.toMatchObject({
      code: 'STORE_FULL',
      message: expect.stringMatching(/no room/),
    })
    expect(await get(backend, '01', '10')).toEqual([one, undefined])
  })

  backendContract('indexedDbBackend', underTest)
  storeContract('indexedDbBackend', underTest)

  describe('without getAllRecords, as in older browsers', () => {
    let getAllRecords: unknown
    beforeAll(() => {
      getAllRecords = IDBObjectStore.prototype.getAllRecords
      IDBObjectStore.prototype.getAllRecords = undefined
    })
    afterAll(() => {
      IDBObjectStore.prototype.getAllRecords = getAllRecords
    })
    backendContract('indexedDbBackend', underTest)
  })

  it('opens a database of the first format', async () => {
    // Frozen: browsers hold databases made just like this.
    await rawRecords('first-format', 1, 'records', { '00ff': Uint8Array.of(7), '10': new Uint8Array(0) })
    expect(await get(await open('first-format'), '00ff', '10')).toEqual([Uint8Array.of(7), new Uint8Array(0)])
  })

  it('opens a whole store of the first format, for ever', async () => {
    // Frozen, with posts of every type. Never make it again.
    const bytesOf = (hex) => Uint8Array.from(hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16))
    const records = Object.entries(firstFormat.records).map(([key, hex]) => [key, bytesOf(hex)])
    await rawRecords('whole-store', 1, 'records', Object.fromEntries(records))
    const identity = { publicKey: bytesOf(firstFormat.publicKey), seed: bytesOf(firstFormat.seed) }
    const options = { backend: await open('whole-store'), identity, extensionPostTypes: [256] }
    const store = await Store.open(options)
    await store.publish([{ type: 'text', channel: 'garden', text: 'Later' }])
    const { posts } = await store.page('garden')
    expect(posts.map(({ text }) => text)).toEqual([
      'From Bo',
      'Grüße 🌱',
      expect.stringMatching(/^notes/),
      'Later',
    ])
    expect(await store.channel('garden')).toEqual({ name: 'Garden', topic: 'Beans' })
    expect(store.moderation.log().at(-1).post).toMatchObject({ localOnly: true, reason: 'Just for me' })
    expect([store.seed.roles.length, (await store.settings.list('')).size]).toEqual([1, 2])
    expect(await checkStore(options)).toEqual({ posts: 21, damagedPosts: 0, problems: [] })
  })

  it.each([
    ['of a newer version', 2, 'records', 'STORE_NEWER_FORMAT'],
    ['of another program', 1, 'recipes', 'STORE_DAMAGED'],
  ])('refuses a database %s, untouched', async (name, version, storeName, code) => {
    await rawRecords(name, version, storeName, { key: 'kept' })
    await expect(indexedDbBackend(name)).rejects.toMatchObject({ name: 'StoreError', code })
    expect(await rawRecords(name, version, storeName)).toEqual(['kept'])
  })

  it('makes way for a tab that migrates or deletes the store, and says so', async () => {
    const [migrated, deleted] = [await open('migrated'), await open('deleted')]
    await rawRecords('migrated', 2, 'more')
    await resultOf(indexedDB.deleteDatabase('deleted'))
    await expect(put(migrated, '01')).rejects.toMatchObject({ code: 'STORE_NEWER_FORMAT' })
    await expect(put(deleted, '01')).rejects.toMatchObject({ code: 'STORE_CLOSED' })
  })

  it('asks for persistent storage and strict durability', async () => {
    onTestFinished(() => void vi.restoreAllMocks())
    const persist = vi.spyOn(navigator.storage, 'persist')
    const transaction = vi.spyOn(IDBDatabase.prototype, 'transaction')
    await put(await open(), '01')
    expect(persist).toHaveBeenCalledOnce()
    expect(transaction.mock.results.map(({ value }) => value.durability)).toEqual(['strict'])
  })

  it('does not store the rest of the buffer that a value is a view of', async () => {
    const backend = await open()
    await put(backend, '01', new Uint8Array(1000).subarray(0, 4))
    expect((await get(backend, '01'))[0].buffer.byteLength).toBe(4)
  })

  it('loses no update among two tabs and a worker, and a watcher hears them', async () => {
    const name = crypto.randomUUID()
    const tab = window.open('', '_blank')
    const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' })
    onTestFinished(() => {
      tab.close()
      worker.terminate()
    })
    const watcher = await open(name)
    const sawAll = new Promise((resolve) =>
      watcher.watch(async () => {
        const [count] = await get(watcher, '01').catch(() => [])
        if (count?.[0] === 90) resolve(count)
      }),
    )
    const workerDone = new Promise((resolve) =>
      worker.addEventListener('message', ({ data }) => resolve(data)),
    )
    worker.postMessage(name)
    const counterUrl = new URL('./counter.ts', import.meta.url).href
    const inTab = await new tab.Function('url', 'return import(url)')(counterUrl)
    expect(inTab.countTo30).not.toBe(countTo30)
    await Promise.all([inTab.countTo30(name), countTo30(name)])
    expect(await workerDone).toBe('done')
    expect(await sawAll).toEqual(Uint8Array.of(90))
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
  await expect(indexedDbBackend(crypto.randomUUID())).rejects.toThrow('already exists')
})
