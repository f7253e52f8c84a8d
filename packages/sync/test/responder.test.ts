import { encodeMessage, toHex, updateInfo } from '@cable/codec'
import { expect, test } from 'vitest'
import { chain, clock, hashesOf, keyOf, openHost, scriptedPeer, sign, text, user } from './hosts.ts'

const [ada, bo] = [user(1), user(2)]
const range = (start, end, limit = 0) => ({ type: 'time-range-request', channel: 'MAIN', start, end, limit })
const topic = (words, timestamp) => sign(ada, { type: 'topic', channel: 'main', topic: words }, timestamp)
const remove = (post) => sign(ada, { type: 'delete', hashes: [post.hash] }, 9_000_000)
const shared = { reason: '', localOnly: false }
const hide = (channel, timestamp, action = 'hide-user') =>
  sign(ada, { ...shared, type: 'moderation', channel, recipients: [keyOf(bo)], action }, timestamp)

async function hostWith(posts, options) {
  const host = await openHost({ posts, ...options })
  const script = scriptedPeer(host)
  script.serve([])
  return { host, script }
}

test('a Post Request gets the posts held, as they came, and a concluding response (wire 6.3.2.1, 6.3.3.2)', async () => {
  const posts = chain(ada, 600)
  const { script } = await hostWith(posts.slice(1))
  const received = await script.ask({ type: 'post-request', hashes: hashesOf(posts) })
  expect(received.map(toHex)).toEqual(posts.slice(1).map(({ bytes }) => toHex(bytes)))
  expect(await script.ask({ type: 'post-request', hashes: [posts[0].hash] })).toEqual([])
})

test('a time range has texts and deletes, newest first, from its start up to its end (wire 6.3.2.3)', async () => {
  const posts = chain(ada, 5)
  const state = topic('deleted', 1_000_500)
  const { host, script } = await hostWith([...posts, state, topic('kept', 1_001_500)])
  await host.store.ingest([remove(state)])
  expect(await script.ask(range(1_001_000, 1_003_000))).toEqual(hashesOf([posts[2], posts[1]]))
  expect(await script.ask(range(0, Number.MAX_SAFE_INTEGER))).toEqual(
    hashesOf([remove(state), ...posts.toReversed()]),
  )
  expect(await script.ask(range(9, 3))).toEqual([])
})

test('a limit keeps the newest hashes, and concludes an open request when it is reached (wire 5.2.2)', async () => {
  const posts = chain(ada, 2)
  const { host, script } = await hostWith(posts)
  expect(await script.ask(range(0, 2_000_000, 1))).toEqual([posts[1].hash])
  const id = script.send(range(0, 0, 3))
  expect(await script.hashesFor(id)).toHaveLength(2)
  const [first] = await host.store.publish([text('one'), text('two')])
  expect([await script.hashesFor(id), await script.hashesFor(id)]).toEqual([[first.hash], []])
})

test('an open request gets late posts in its range, until it is cancelled (wire 6.3.2.2, 6.3.2.3)', async () => {
  const { host, script } = await hostWith([])
  const id = script.send(range(100, 0))
  await script.flush()
  const late = sign(ada, text('late'), 100)
  await host.store.ingest([sign(ada, text('too old'), 99), late, sign(ada, text('elsewhere', 'side'), 200)])
  expect(await script.hashesFor(id)).toEqual([late.hash])
  script.send({ type: 'cancel-request', cancelId: id })
  await script.flush()
  await host.store.publish([text('unheard')])
  await script.flush()
  expect(script.inbox.filter((message) => message.id === id)).toEqual([])
})

test('a request whose id is alive is discarded (wire 5.2.1)', async () => {
  const { script } = await hostWith(chain(ada, 1))
  const id = script.send(range(0, 0))
  script.send({ id, type: 'channel-list-request', offset: 0, limit: 0 })
  await script.flush()
  expect(script.inbox.filter((message) => message.id === id).map(({ type }) => type)).toEqual([
    'hash-response',
  ])
})

test("channel state is the latest topic, joins and leaves, and members' info, without chat (wire 6.3.2.4)", async () => {
  const info = (author, name, timestamp) =>
    sign(author, { type: 'info', pairs: updateInfo([], { name }) }, timestamp)
  const member = (author, type, timestamp) => sign(author, { type, channel: 'main' }, timestamp)
  const latest = [topic('new', 5), member(ada, 'join', 3), member(bo, 'leave', 4), info(ada, 'new', 2)]
  const earlier = [topic('old', 1), member(bo, 'join', 2), info(ada, 'old', 1), info(bo, 'left', 1)]
  const { script } = await hostWith([...latest, ...earlier, ...chain(ada, 2)])
  const hashes = await script.ask({ type: 'channel-state-request', channel: 'main', future: false })
  expect(hashes.sort()).toEqual(hashesOf(latest).sort())
})

test('an open state request gets changes, and the replacement after a delete (wire 6.3.2.4)', async () => {
  const [old, current] = [topic('old', 1), topic('current', 2)]
  const name = sign(bo, { type: 'info', pairs: updateInfo([], { name: 'bo' }) }, 1)
  const { host, script } = await hostWith([old, current, name])
  const id = script.send({ type: 'channel-state-request', channel: 'main', future: true })
  expect(await script.hashesFor(id)).toEqual([current.hash])
  await host.store.ingest([remove(current)])
  expect(await script.hashesFor(id)).toEqual([old.hash])
  await host.store.ingest([sign(bo, text('a new member'), 3)])
  expect(await script.hashesFor(id)).toEqual([name.hash])
})

test('the channel list is sorted, and pages by offset and limit (wire 6.3.2.5, 6.3.3.3)', async () => {
  const { script } = await hostWith(
    ['c', 'a', 'B', 'b'].map((channel, n) => sign(ada, { type: 'join', channel }, n)),
  )
  const list = (offset, limit) => script.ask({ type: 'channel-list-request', offset, limit })
  expect([await list(0, 0), await list(1, 1), await list(2, 0), await list(9, 0)]).toEqual([
    ['B', 'a', 'c'],
    ['a'],
    ['c'],
    [],
  ])
})

test('moderation state has all blocks, and relevant actions by channel and age (moderation 5.2.1.1)', async () => {
  const block = sign(
    ada,
    { ...shared, type: 'block', recipients: [keyOf(bo)], drop: false, notify: false },
    1,
  )
  const wanted = [block, hide('Main', 21, 'unhide-user'), hide('', 20)]
  const { script } = await hostWith([...wanted, hide('main', 20), hide('side', 20), hide('old', 5)])
  const request = { type: 'moderation-state-request', channels: ['main', 'old'], future: false, oldest: 10 }
  expect((await script.ask(request)).sort()).toEqual(hashesOf(wanted).sort())
})

test('an open moderation request gets new actions and their deletes (moderation 5.2.1.1)', async () => {
  const { host, script } = await hostWith([])
  const id = script.send({ type: 'moderation-state-request', channels: ['main'], future: true, oldest: 0 })
  await script.flush()
  await host.store.ingest([hide('main', 1), hide('side', 1)])
  expect(await script.hashesFor(id)).toEqual([hide('main', 1).hash])
  await host.store.ingest([remove(hide('main', 1))])
  expect(await script.hashesFor(id)).toEqual([remove(hide('main', 1)).hash])
})

test('unknown message types and responses with unknown ids are ignored (wire 6.3.1, 6.3.3)', async () => {
  const [post] = chain(ada, 1)
  const { host, script } = await hostWith([])
  await script.write(Uint8Array.of(11, 42, 1, 2, 3, 4, 5, 6, 7, 8, 9, 9))
  script.send({ type: 'extension', messageType: 5000, payload: Uint8Array.of(1) })
  script.send({ type: 'post-response', posts: [post.bytes] })
  script.send({ type: 'hash-response', hashes: [post.hash] })
  await script.flush()
  expect(script.inbox.filter(({ type }) => type === 'post-request')).toEqual([])
  expect([host.sync.peers.length, (await host.store.usage()).posts]).toEqual([1, 0])
})

test('a malformed or oversized message ends the connection, and names the cause', async () => {
  for (const [bytes, cause] of [
    [Uint8Array.of(10, 2, 1, 2, 3, 4, 5, 6, 7, 8, 9), 'hash'],
    [Uint8Array.of(0xff, 0xff, 0xff, 0x7f), 'msg_len'],
  ]) {
    const { script } = await hostWith([])
    await script.write(bytes)
    expect(await script.peer.closed).toEqual({ misbehaved: true, reason: expect.stringContaining(cause) })
  }
})

test('requests past the limit of open ones are concluded at once, with the reason kept', async () => {
  const { script } = await hostWith([], { limits: { openRequests: 2 } })
  const first = script.send(range(0, 0))
  script.send(range(0, 0))
  expect(await script.ask(range(0, 0))).toEqual([])
  expect(script.peer.lastLimit).toContain('more than 2 requests open')
  script.send({ type: 'cancel-request', cancelId: first })
  const id = script.send(range(0, 0))
  await script.flush()
  expect(script.inbox.filter((message) => message.id === id)).toEqual([])
})

test('a peer that asks too fast is slowed, and still answered', async () => {
  const { script } = await hostWith([], { limits: { requestsPerSecond: 10, queuedRequests: 5 } })
  const start = clock.now()
  const ids = Array.from({ length: 60 }, () =>
    script.send({ type: 'channel-list-request', offset: 0, limit: 0 }),
  )
  await script.next(({ id }) => id === ids.at(-1))
  expect(clock.now() - start).toBeGreaterThanOrEqual(5000)
  expect(script.peer.lastLimit).toMatch(/slowed|not read yet/)
})

test('a peer that stops reading is sent little, and then given up', async () => {
  const posts = Array.from({ length: 3000 }, (_, n) => sign(ada, text('x'.repeat(1000)), n))
  const script = scriptedPeer(await openHost({ posts }), { reads: false })
  script.send({ type: 'post-request', hashes: hashesOf(posts) })
  expect((await script.peer.closed).reason).toMatch(/stopped (reading|answering)/)
  expect(script.peer.sent).toBeLessThan(1000)
})

test('a request of ours that comes back to us is discarded (wire 5.2.1)', async () => {
  const { script } = await hostWith(chain(ada, 1))
  const ours = await script.next(({ type, end }) => type === 'time-range-request' && end === 0)
  script.send(ours)
  await script.flush()
  expect(script.inbox.filter(({ id }) => id === ours.id)).toEqual([])
})

test('an emptied channel whose folded name is too long is left out of the list (wire 5.4.1)', async () => {
  const post = sign(ada, text('gone', 'ß'.repeat(33)), 1)
  const { script } = await hostWith([post, remove(post), ...chain(ada, 1)])
  const list = script.ask({ type: 'channel-list-request', offset: 0, limit: 0 })
  expect(await Promise.race([list, script.peer.closed])).toEqual(['main'])
})

test('open state requests count against the limit by the size of the state that they remember', async () => {
  const joins = Array.from({ length: 40 }, (_, n) => sign(user(n + 1), { type: 'join', channel: 'main' }, 1))
  const { script } = await hostWith(joins, { limits: { openRequests: 10 } })
  const ids = Array.from({ length: 10 }, () =>
    script.send({ type: 'channel-state-request', channel: 'main', future: true }),
  )
  await script.flush()
  await script.flush()
  const concluded = script.inbox.filter(({ id, hashes }) => ids.includes(id) && hashes.length === 0)
  expect(ids.length - concluded.length).toBe(3)
  expect(script.peer.lastLimit).toContain('more than 10 requests open')
})

test('a request that does not ask for the future gets nothing once concluded (wire 6.3.2.3, 6.3.2.4, moderation 5.2.1.1)', async () => {
  const { host, script } = await hostWith([])
  const requests = [
    range(0, Number.MAX_SAFE_INTEGER),
    { type: 'channel-state-request', channel: 'main', future: false },
    { type: 'moderation-state-request', channels: ['main'], future: false, oldest: 0 },
  ]
  for (const request of requests) expect(await script.ask(request)).toEqual([])
  await host.store.ingest([...chain(ada, 1), topic('later', 1), hide('main', 1)])
  await script.flush()
  expect(script.inbox.filter(({ type }) => type === 'hash-response')).toEqual([])
})

test("a peer's requests and cancels are not forwarded (wire 6.3.1, 6.3.2.2)", async () => {
  const { host, script } = await hostWith([])
  const other = scriptedPeer(host)
  other.serve([])
  const id = script.send({ ...range(0, 0), channel: 'unknown' })
  script.send({ type: 'cancel-request', cancelId: id })
  await script.flush()
  await other.flush()
  expect(other.inbox.filter(({ channel, cancelId }) => channel === 'unknown' || cancelId === id)).toEqual([])
})

test('one Post Request gets no more posts than the limit, and the peer is marked (wire 7.2.1.3)', async () => {
  const posts = chain(ada, 5)
  const { script } = await hostWith(posts, { limits: { requestedHashes: 3 } })
  expect(await script.ask({ type: 'post-request', hashes: hashesOf(posts) })).toHaveLength(3)
  expect(script.peer.lastLimit).toContain('more than 3 posts at once')
})

test.each([
  ['whole', 1_000_000],
  ['cut into small frames', 50_000],
])('a peer that streams large messages, %s, is read slowly', async (_, frameBytes) => {
  const { script } = await hostWith([], { limits: { messageBytes: 1_000_000, largeBytesPerSecond: 100_000 } })
  const start = clock.now()
  const payload = new Uint8Array(900_000)
  const bytes = encodeMessage({ type: 'extension', id: '00'.repeat(8), messageType: 999, payload })
  for (const _ of [1, 2]) {
    for (let at = 0; at < bytes.length; at += frameBytes)
      void script.write(bytes.subarray(at, at + frameBytes))
  }
  const flushed = script.flush().then(() => clock.now() - start)
  await clock.advance(5000)
  expect(await flushed).toBeGreaterThan(2000)
  expect(script.peer.lastLimit).toContain('large messages')
})

test('tiny answers that a peer does not read count for the memory that they take', async () => {
  const host = await openHost({ limits: { openRequests: 1, unsentBytes: 500_000 } })
  const script = scriptedPeer(host, { reads: false })
  for (let count = 0; count < 35_000; count++)
    script.send({ type: 'time-range-request', channel: 'main', start: 0, end: 0, limit: 0 })
  expect((await script.peer.closed).reason).toBe('The peer is not reading what we send.')
})
