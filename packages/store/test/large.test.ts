// A member can make posts large and users many, so no one transaction may read them all (wire 7.2.1.3).
import { updateInfo } from '@cable/codec'
import { expect, test } from 'vitest'
import { ada, chain, hashesOf, keyOf, memoryBackend, NOW, open, sign } from './support.ts'

/** A store that notes how many records each of its reading transactions took. */
async function watched(posts) {
  const backend = memoryBackend()
  const sizes = []
  const read = (work) =>
    backend.read((transaction) => {
      const index = sizes.push(0) - 1
      const count = (records) => {
        sizes[index] += records.length
        return records
      }
      return work({
        get: (keys) => transaction.get(keys).then(count),
        scan: (range) => transaction.scan(range).then(count),
      })
    })
  const store = await open({ backend: { ...backend, read } })
  await store.ingest(posts)
  return { store, transactions: () => sizes.length, largest: () => Math.max(...sizes) }
}

const stranger = (number) => ({
  publicKey: new Uint8Array(Uint32Array.of(number, 1, 1, 1, 1, 1, 1, 1).buffer),
})

test('a post that is asked for a thousand times is read once', async () => {
  const [post] = chain(ada, 1)
  const { store, largest } = await watched([post])
  expect(hashesOf(await store.get(Array(1000).fill(post.hash)))).toEqual(Array(1000).fill(post.hash))
  expect(largest()).toBeLessThan(10)
})

test.each([
  ['with', () => true],
  ['without', undefined],
])('a feed is listed and divided a few posts at a time, %s a filter', async (_, accept) => {
  const posts = chain(ada, 1000)
  const { store, largest } = await watched(posts)
  const [view, all] = [store.feed('#main', accept), { from: '', to: 'ff' }]
  expect((await view.list(all, 1024)).hashes).toEqual(hashesOf(posts).reverse())
  expect(await view.divide(all, 1)).toHaveLength(1000)
  expect(largest()).toBeLessThan(50)
})

test("a crowded channel's state is read in short transactions", async () => {
  const posts = Array.from({ length: 1000 }, (_, number) => [
    sign(stranger(number), { type: 'join', channel: 'main' }, NOW),
    sign(stranger(number), { type: 'info', pairs: [] }, NOW),
  ]).flat()
  const { store, largest } = await watched(posts)
  const [hashes, state, members] = await Promise.all([
    store.stateHashes('main'),
    store.state('main'),
    store.members('main'),
  ])
  expect(hashes.toSorted()).toEqual(hashesOf(posts).sort())
  expect([hashesOf(state), members.length]).toEqual([hashes, 1000])
  expect(largest()).toBeLessThan(200)
})

test('a delete that is announced many times is listed once', async () => {
  const removal = sign(ada, { type: 'delete', hashes: ['00'.repeat(32)] }, NOW)
  const { store, largest } = await watched([removal])
  expect(await store.announced('#main', Array(1000).fill(removal.hash))).toEqual([])
  expect((await store.feed('#main').list({ from: '', to: 'ff' }, 10)).hashes).toEqual([removal.hash])
  expect(largest()).toBeLessThan(10)
})

test('a reading of state that nobody waits for any more costs nothing', async () => {
  const { store, transactions } = await watched(chain(ada, 1))
  const gone = new AbortController()
  const before = transactions()
  const readings = [store.members('main', gone), store.stateHashes('main', undefined, gone)]
  gone.abort(new Error('gone'))
  for (const reading of readings) await expect(reading).rejects.toThrow('gone')
  expect(transactions()).toBe(before)
  expect(await store.members('main')).toHaveLength(1)
})

test('moderation counts by its recipients, and refusals of roles count with it', async () => {
  const store = await open({ limits: { moderationPosts: 20 } })
  const recipients = (count) => Array.from({ length: count }, (_, number) => keyOf(stranger(number)))
  const block = (count) =>
    sign(ada, { type: 'block', recipients: recipients(count), drop: false, notify: false, reason: '' }, NOW)
  const info = (number, acceptsRoles) =>
    sign(stranger(number), { type: 'info', pairs: updateInfo([], { acceptsRoles }) }, NOW)
  const outcomes = []
  for (const post of [block(16), block(5), block(3), info(1, false), info(2, false), info(3, true)])
    outcomes.push(...(await store.ingest([post])))
  expect(outcomes).toEqual([
    'stored',
    'too-much-moderation',
    'stored',
    'stored',
    'too-much-moderation',
    'stored',
  ])
})
