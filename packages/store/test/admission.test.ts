import { decodePost, updateInfo } from '@cable/codec'
import { expect, test } from 'vitest'
import {
  ada,
  bo,
  chain,
  countingBackend,
  hashesOf,
  keyOf,
  log,
  me,
  memoryBackend,
  NOW,
  open,
  sign,
  text,
  WEEK,
} from './support.ts'

const remove = (author, targets, timestamp = 9000) =>
  sign(author, { type: 'delete', hashes: hashesOf(targets) }, timestamp)
const listed = async (store, feed) => (await store.feed(feed).list({ from: '', to: 'ff' }, 100)).hashes

test('a post needs a good signature, a known type and a time under a week ahead (wire 5.1.4)', async () => {
  const store = await open({ extensionPostTypes: [300] })
  const good = sign(ada, text('good'), NOW + WEEK - 1)
  const forged = decodePost(sign(ada, text('forged'), 1).bytes.with(40, 7).with(41, 7))
  const extension = (postType) => sign(ada, { type: 'extension', postType, payload: Uint8Array.of(1) }, 1)
  const posts = [forged, good, sign(ada, text('early'), NOW + WEEK), extension(300), extension(301), good]
  expect(await store.ingest(posts)).toEqual([
    'bad-signature',
    'stored',
    'future',
    'stored',
    'unknown-type',
    'duplicate',
  ])
  expect(await log(store)).toEqual(['good'])
  expect(await store.announced('#main', hashesOf(posts.slice(1, 3)))).toEqual([posts[2].hash])
})

test('only its author deletes a post, whichever arrives first (wire 6.2.3)', async () => {
  const [kept, gone] = [sign(ada, text('kept'), 1), sign(ada, text('gone'), 2)]
  const deletes = [remove(bo, [kept, gone]), remove(ada, [gone])]
  for (const arrival of [
    [kept, gone, ...deletes],
    [...deletes, kept, gone],
  ]) {
    const store = await open()
    for (const post of arrival) await store.ingest([post])
    expect(await log(store)).toEqual(['kept'])
    expect(await store.ingest([gone])).toEqual(['deleted'])
    expect(await store.announced('#main', [gone.hash])).toEqual([])
    expect(await listed(store, '#main')).toEqual([deletes[1].hash, kept.hash])
  }
})

test('deleting a delete restores nothing', async () => {
  const post = sign(ada, text('gone'), 1)
  const first = remove(ada, [post])
  const store = await open()
  for (const arrived of [remove(ada, [first], 9001), first, post]) await store.ingest([arrived])
  expect(await log(store)).toEqual([])
})

test('a delete is listed where a peer announced it, and its channel stays known to peers', async () => {
  const store = await open()
  const removal = remove(ada, [sign(ada, text('never seen', 'Side'), 1)])
  await store.ingest([removal])
  expect(await store.announced('#side', [removal.hash])).toEqual([])
  expect(await listed(store, '#side')).toEqual([removal.hash])
  expect(await store.channels()).toEqual([])
  expect(await store.channels({ emptied: true })).toEqual(['side'])
})

test("the delete of a user's info travels in that user's channels", async () => {
  const store = await open()
  const info = sign(ada, { type: 'info', pairs: updateInfo([], { name: 'ada' }) }, 3)
  const removal = remove(ada, [info])
  await store.ingest([sign(ada, text('a'), 1), sign(bo, text('b', 'side'), 2), info])
  await store.ingest([removal])
  expect(await listed(store, '#main')).toContain(removal.hash)
  expect(await listed(store, '#side')).not.toContain(removal.hash)
})

test('own posts link to every head and get strictly increasing timestamps (wire 5.1.2.1)', async () => {
  const store = await open()
  const forks = [sign(ada, text('a'), 1), sign(bo, text('b', 'MAIN'), 2)]
  await store.ingest([...forks, sign(bo, text('elsewhere', 'side'), 3)])
  const [first, second] = await store.publish([text('one'), text('two')])
  const [third] = await store.publish([text('three')])
  expect(first.links.toSorted()).toEqual(hashesOf(forks).sort())
  expect([second.links, third.links]).toEqual([[first.hash], [second.hash]])
  expect([first, second, third].map(({ timestamp }) => timestamp - NOW)).toEqual([0, 1, 2])
})

test('thousands of heads are merged over several posts', async () => {
  const store = await open()
  await store.ingest(Array.from({ length: 2000 }, (_, n) => sign(ada, text(`${n}`), n)))
  const sizes = []
  while (sizes.at(-1) !== 1) sizes.push((await store.publish([text('merge')]))[0].links.length)
  expect(Math.max(...sizes)).toBe(128)
  expect(sizes).toHaveLength(17)
})

test('a clock that ran a year ahead does not spoil later posts', async () => {
  const backend = memoryBackend()
  const wrong = await open({ backend, clock: { now: () => NOW + 52 * WEEK } })
  await wrong.publish([text('from the future')])
  await wrong.close()
  const [post] = await (await open({ backend })).publish([text('now')])
  expect(post.timestamp).toBe(NOW)
})

test('a batch of own posts with one bad post stores none, and says why', async () => {
  const store = await open()
  await expect(store.publish([text('fine'), text('x'.repeat(4097))])).rejects.toMatchObject({
    name: 'CodecError',
    field: 'text',
  })
  expect(await store.usage()).toEqual({ posts: 0, bytes: 0 })
})

test('each limit refuses with its own outcome, and spares what frees room', async () => {
  const limits = {
    links: 2,
    hashes: 3,
    channels: 1,
    rememberedDeletes: 2,
    moderationPosts: 1,
    totalBytes: 1000,
  }
  const store = await open({ limits })
  const posts = chain(ada, 12)
  const outcome = async (post) => (await store.ingest([post]))[0]
  const role = (n) =>
    sign(
      bo,
      { type: 'role', reason: '', localOnly: false, channel: '', recipient: keyOf(ada), role: 'mod' },
      n,
    )

  expect(await outcome(sign(ada, text('wide'), 1, posts.slice(0, 3)))).toBe('too-large')
  expect(await outcome(remove(ada, posts.slice(0, 4)))).toBe('too-large')
  expect(await outcome(posts[0])).toBe('stored')
  expect(await outcome(sign(ada, text('more', 'side'), 1))).toBe('too-many-channels')
  expect(await outcome(remove(bo, posts.slice(1, 3)))).toBe('stored')
  expect(await outcome(remove(bo, [posts[0], posts[5]]))).toBe('too-many-deletes')
  expect([await outcome(role(1)), await outcome(role(2))]).toEqual(['stored', 'too-much-moderation'])
  expect(new Set(await store.ingest(posts.slice(1)))).toEqual(new Set(['stored', 'store-full']))
  expect(await outcome(remove(ada, [posts[0]]))).toBe('stored')
  expect((await store.publish([text('mine', 'side')]))[0].author).toBe(keyOf(me))
})

test('a store of a newer format is refused, untouched', async () => {
  const backend = memoryBackend()
  const everything = (transaction) => transaction.scan({ from: '', to: 'ff', limit: 10 })
  await backend.write(async (transaction) => transaction.put('0000', Uint8Array.of(2)))
  await expect(open({ backend })).rejects.toMatchObject({ code: 'STORE_NEWER_FORMAT' })
  expect(await backend.read(everything)).toEqual([{ key: '0000', value: Uint8Array.of(2) }])
})

test('a write that fails leaves nothing behind, in the records or in memory', async () => {
  const backend = memoryBackend()
  const write = backend.write.bind(backend)
  const [store, other] = [await open({ backend }), await open({ backend })]
  const posts = chain(ada, 6)
  await store.ingest(posts.slice(0, 2))
  backend.write = (work) =>
    write((transaction) => work(transaction).then(() => Promise.reject(new Error('disk'))))
  await expect(store.ingest(posts.slice(2, 4))).rejects.toThrow('disk')
  backend.write = write
  await other.ingest(posts.slice(4))
  expect(await store.announced('#main', hashesOf(posts))).toEqual(hashesOf(posts.slice(2, 4)))
})

test('links that share a prefix cost no more to look up, and the store stops at its limit of hashes', async () => {
  const { backend, cost } = countingBackend()
  const store = await open({ backend, limits: { knownHashes: 2000 } })
  const links = Array.from({ length: 2000 }, (_, n) => ({ hash: `${n}`.padStart(64, '0') }))
  await store.ingest([sign(ada, text('wide'), 1, links)])
  expect(await cost(() => store.announced('#main', [links[7].hash]))).toBeLessThan(4)
  expect(await store.ingest(chain(ada, 1))).toEqual(['store-full'])
})

test('a peer cannot have one delete listed in any number of channels (wire 7.2.1.3)', async () => {
  const store = await open({ limits: { listedDeletes: 2 } })
  const [post, unseen] = chain(ada, 2)
  const [removal, own] = [remove(ada, [unseen]), remove(ada, [post])]
  await store.ingest([post, removal])
  const unlisted = []
  for (const feed of ['#a', '#b', '#c'])
    await store.announced(feed, [removal.hash], { onUnlisted: () => unlisted.push(feed) })
  expect(unlisted).toEqual(['#c'])
  expect(await store.channels({ emptied: true })).toEqual(['a', 'b', 'main'])
  await store.ingest([own])
  expect(await listed(store, '#main')).toEqual([own.hash])
})

test('a full store cannot be grown without end by deletes that each remove one small post', async () => {
  const store = await open({ limits: { totalBytes: 2000 } })
  const posts = chain(ada, 100)
  await store.ingest(posts.slice(0, 5))
  for (const post of posts.slice(0, 5)) await store.ingest([remove(ada, [post, ...posts.slice(70)])])
  expect((await store.usage()).bytes).toBeLessThan(2500)
})
