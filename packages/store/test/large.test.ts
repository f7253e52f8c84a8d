// A member can make posts large and users many, so no one transaction may read them all (wire 7.2.1.3).
import { expect, test } from 'vitest'
import { ada, chain, hashesOf, memoryBackend, NOW, open, sign } from './support.ts'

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
  return { store, largest: () => Math.max(...sizes) }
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

test('a feed is listed a few posts at a time', async () => {
  const posts = chain(ada, 1000)
  const { store, largest } = await watched(posts)
  const { hashes } = await store.feed('#main', () => true).list({ from: '', to: 'ff' }, 1024)
  expect(hashes).toEqual(hashesOf(posts).reverse())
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
