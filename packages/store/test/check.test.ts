import { updateInfo } from '@cable/codec'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { checkStore } from '../src/index.ts'
import { HEADER_KEY, TABLE, under } from '../src/keys.ts'
import { ada, bo, chain, keyOf, log, me, memoryBackend, open, quickCrypto, sign, text } from './support.ts'

const posts = chain(ada, 5)
const gone = sign(ada, text('gone'), 7)
const check = (backend, repair) => checkStore({ backend, identity: me, crypto: quickCrypto, repair })

async function filledBackend() {
  const backend = memoryBackend()
  const store = await open({ backend })
  await store.ingest([
    ...posts,
    gone,
    sign(bo, { type: 'join', channel: 'main' }, 1),
    sign(bo, { type: 'topic', channel: 'main', topic: 'cables' }, 2, [posts[1]]),
    sign(bo, { type: 'info', pairs: updateInfo([], { acceptsRoles: false }) }, 3),
  ])
  await store.ingest([sign(ada, { type: 'delete', hashes: [gone.hash] }, 8)])
  await store.close()
  return backend
}

const damage = (backend, table, change) =>
  backend.write(async (transaction) =>
    change(transaction, await transaction.scan({ ...under(table), limit: 100 })),
  )

const indexes = Object.entries(TABLE).filter(([, table]) => table >= TABLE.node)
const harms = {
  emptied: (transaction, records) => records.map(({ key }) => transaction.delete(key)),
  'given a stray record': (transaction, records) => {
    const { key, value } = records.find((record) => record.value[32] === 1) ?? records[0]
    transaction.put(`${key.slice(0, -2)}${key.endsWith('77') ? '78' : '77'}`, value)
  },
}

test.each(indexes.flatMap(([name, table]) => Object.keys(harms).map((harm) => [name, harm, table])))(
  'the %s index, %s, is reported and rebuilt',
  async (_, harm, table) => {
    const backend = await filledBackend()
    expect((await check(backend)).problems).toEqual([])
    await damage(backend, table, harms[harm])
    expect((await check(backend, true)).problems).not.toEqual([])
    expect(await check(backend)).toEqual({ posts: 9, damagedPosts: 0, problems: [] })
    const store = await open({ backend })
    expect(await log(store)).toEqual(posts.map((post) => post.text))
    expect(await store.ingest([gone])).toEqual(['deleted'])
  },
)

test('a damaged post is an error that names the cure, and a repair makes room for it again', async () => {
  const backend = await filledBackend()
  await damage(backend, TABLE.feed, (transaction, records) => {
    const { key, value } = records.find((record) => record.key.endsWith(posts[2].hash))
    transaction.put(key, value.slice(0, -3))
  })
  await expect(log(await open({ backend }))).rejects.toMatchObject({ code: 'STORE_DAMAGED' })
  expect(await check(backend, true)).toMatchObject({ posts: 8, damagedPosts: 1 })
  const store = await open({ backend })
  expect(await store.ingest(posts)).toEqual(['duplicate', 'duplicate', 'stored', 'duplicate', 'duplicate'])
  expect((await check(backend)).problems).toEqual([])
})

test('a store too damaged to open can still be repaired', async () => {
  const backend = await filledBackend()
  await backend.write(async (transaction) => transaction.put('0000', Uint8Array.of(1)))
  await expect(open({ backend })).rejects.toMatchObject({ code: 'STORE_DAMAGED' })
  await check(backend, true)
  expect(await log(await open({ backend }))).toHaveLength(5)
})

test('whatever one record has become, a check reports and a repair leaves a store that works', async () => {
  const noise = fc.uint8Array({ maxLength: 3 })
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.nat(), noise, fc.boolean(), async (pick, at, bytes, keepsRest) => {
      const backend = await filledBackend()
      await (await open({ backend })).setSeed({ roles: [{ publicKey: keyOf(bo), role: 'mod' }] })
      await backend.write(async (transaction) => {
        // Not the header, whose first byte may name a newer format.
        const records = await transaction.scan({ from: '0001', to: 'ff', limit: 1000 })
        const { key, value } = records[pick % records.length]
        const cut = at % (value.length + 1)
        const rest = keepsRest ? value.slice(cut + bytes.length) : []
        transaction.put(key, Uint8Array.of(...value.slice(0, cut), ...bytes, ...rest))
      })
      const opens = await open({ backend })
        .then(log)
        .then(
          () => true,
          () => false,
        )
      const { problems } = await check(backend, true)
      if (!opens) expect(problems).not.toEqual([])
      expect((await check(backend)).problems).toEqual([])
      expect((await log(await open({ backend }))).length).toBeGreaterThan(3)
    }),
    { seed: 9, numRuns: 100 },
  )
})

test('a repair leaves alone a store that a newer version has migrated since the check', async () => {
  const backend = await filledBackend()
  const records = () => backend.read((transaction) => transaction.scan({ from: '', to: 'ff', limit: 1000 }))
  let migrated = []
  const racing = {
    read: (work) => backend.read(work),
    scrub: () => backend.scrub(),
    async write(work) {
      await backend.write(async (transaction) => transaction.put(HEADER_KEY, Uint8Array.of(2)))
      migrated = await records()
      return backend.write(work)
    },
  }
  await expect(check(racing, true)).rejects.toMatchObject({ code: 'STORE_NEWER_FORMAT' })
  expect(await records()).toEqual(migrated)
})
