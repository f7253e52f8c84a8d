import { decodePost, toHex } from '@cable/codec'
import { StoreError } from '@cable/store'
import { expect, test } from 'vitest'
import {
  chain,
  clock,
  connect,
  holds,
  log,
  openHost,
  quickCrypto,
  scriptedPeer,
  settled,
  sign,
  text,
  user,
} from './hosts.ts'

const ada = user(1)
const raw = (bytes, timestamp = 5) => ({ bytes, timestamp, hash: toHex(quickCrypto.hash(bytes)) })
const isPostRequest = ({ type }) => type === 'post-request'

test('unusable posts are skipped, and the rest of their response is kept (wire 5.1.4)', async () => {
  const good = sign(ada, text('good'), 5)
  const ahead = { ...sign(ada, text('ahead'), clock.now() + 2 * 604_800_000), timestamp: 5 }
  const host = await openHost()
  const script = scriptedPeer(host)
  script.serve([raw(good.bytes.with(97, 77)), raw(good.bytes.slice(0, -1)), ahead, good])
  await settled(host)
  expect(await log(host)).toEqual(['good'])
  expect(script.peer.state).not.toBe('receiving')
  expect(host.sync.progress()).toEqual({ received: 1, pending: 0, expected: 1 })
})

test('a bad signature ends the connection (wire 5.1.4)', async () => {
  const host = await openHost()
  const script = scriptedPeer(host)
  script.serve([decodePost(sign(ada, text('forged'), 5).bytes.fill(0, 32, 96))])
  expect(await script.peer.closed).toEqual({
    reason: 'The peer sent a post with a bad signature.',
    misbehaved: true,
  })
  expect(await log(host)).toEqual([])
})

test('a post that was not asked for is discarded (wire 6.3.3.2)', async () => {
  const [asked, extra] = chain(ada, 2)
  const host = await openHost()
  const script = scriptedPeer(host)
  script.serve([asked], {
    'post-request': ({ id }) => {
      for (const posts of [[extra.bytes, asked.bytes], []]) script.send({ type: 'post-response', id, posts })
    },
  })
  await settled(host)
  expect(await log(host)).toEqual(['message 0'])
})

test.each(['concludes without it', 'never answers', 'hangs up'])(
  'when a peer announces a post and %s, the next is asked',
  async (how) => {
    const posts = chain(ada, 1)
    const host = await openHost()
    const [first, second] = [scriptedPeer(host), scriptedPeer(host)]
    first.serve(posts, { 'post-request': () => {} })
    const { id } = await first.next(isPostRequest)
    second.serve(posts)
    const greeting = await second.next(({ type }) => type === 'channel-list-request')
    second.send({ type: 'channel-list-response', id: greeting.id, channels: ['main'] })
    await second.next(({ type }) => type === 'time-range-request')
    await second.flush()
    expect(second.inbox.filter(isPostRequest)).toEqual([])

    const start = clock.now()
    if (how === 'concludes without it') first.send({ type: 'post-response', id, posts: [] })
    if (how === 'hangs up') await first.peer.close('Gone.', { abort: true })
    await holds(host, posts[0])
    expect(clock.now() - start).toBeLessThan(1000)
  },
)

test('a peer that announces without end costs bounded memory, and delays nobody', async () => {
  const host = await openHost({ limits: { announcedHashes: 500 } })
  const script = scriptedPeer(host)
  script.serve([], { 'post-request': () => {} })
  const { id } = await script.next(({ type, end }) => type === 'time-range-request' && end === 0)
  const honest = await openHost({ posts: chain(ada, 3) })
  for (let batch = 0; batch < 20; batch++) {
    script.send({
      type: 'hash-response',
      id,
      hashes: Array.from({ length: 300 }, (_, n) => `${batch}a${n}`.padStart(64, '0')),
    })
  }
  await script.flush()
  expect(host.sync.progress().pending).toBe(500)
  expect(script.peer.lastLimit).toContain('announced more than 500')
  connect(host, honest)
  await settled(honest)
  expect([await log(host), host.sync.peers.length]).toEqual([await log(honest), 2])
  expect((await script.peer.closed).reason).toBe('The peer has stopped answering.')
  expect(host.sync.progress().pending).toBe(0)
})

test('all history comes from a peer that answers oldest first', async () => {
  const host = await openHost()
  scriptedPeer(host).serve(chain(ada, 400))
  await settled(host)
  expect(await log(host)).toHaveLength(400)
})

test('a peer that ignores Moderation State Requests is still synced', async () => {
  const host = await openHost()
  scriptedPeer(host).serve(chain(ada, 2), { 'moderation-state-request': () => {} })
  await settled(host)
  expect(await log(host)).toHaveLength(2)
})

test('an open request that the peer concludes is made again', async () => {
  const host = await openHost()
  const script = scriptedPeer(host)
  script.serve([])
  const isOpenRange = ({ type, end }) => type === 'time-range-request' && end === 0
  script.send({ type: 'hash-response', id: (await script.next(isOpenRange)).id, hashes: [] })
  expect(await script.next(isOpenRange)).toMatchObject({ channel: 'main', start: 0 })
})

test.each([false, true])('announcements past the limit are made up for, plain: %s', async (plain) => {
  const [a, b] = [
    await openHost({ posts: chain(ada, 1), plain }),
    await openHost({ limits: { announcedHashes: 50 } }),
  ]
  connect(a, b)
  await settled(a, b)
  const posts = await a.store.publish(Array.from({ length: 400 }, (_, n) => text(`${n}`)))
  await Promise.all([holds(b, posts[0]), holds(b, posts[200]), holds(b, posts.at(-1))])
  await settled(a, b)
  expect(await log(b)).toHaveLength(401)
})

test('a store that cannot write is reported, and the peer is neither blamed nor called synced', async () => {
  const [a, b] = [await openHost({ posts: chain(ada, 1) }), await openHost()]
  const full = new StoreError('STORE_FULL', 'The disk is full.')
  b.store.ingestPaced = () => Promise.reject(full)
  b.sync.on('synced', () => b.errors.push(new Error('synced')))
  expect(await connect(a, b).ofB.closed).toEqual({ reason: 'The disk is full.', misbehaved: false })
  expect(b.errors.splice(0)).toEqual([full])
})

test("a store's limit is reported against the peer", async () => {
  const a = await openHost({ posts: [...chain(ada, 1), ...chain(ada, 1, { channel: 'side' })] })
  const b = await openHost({ store: { limits: { channels: 1 } } })
  const { ofB } = connect(a, b)
  await settled(b)
  expect(ofB.lastLimit).toContain('limit of channels')
})

test('a write that fails for one peer does not make another that announced the post count as synced', async () => {
  const posts = chain(ada, 1)
  const [a, b, host] = [await openHost({ posts }), await openHost({ posts }), await openHost()]
  const { ingest } = host.store
  host.store.ingestPaced = () => {
    host.store.ingestPaced = ingest
    return new Promise((_, reject) => clock.after(300, () => reject(new StoreError('STORE_BUSY', 'Busy.'))))
  }
  connect(host, a)
  connect(host, b)
  await settled(host)
  expect([host.errors.splice(0).length, host.sync.peers.length]).toEqual([1, 1])
  expect(await log(host)).toEqual(['message 0'])
})

test('a post that one peer sits on is asked of another as soon as that one is quick again', async () => {
  const [stuck, late] = chain(ada, 2)
  const host = await openHost()
  const first = scriptedPeer(host)
  first.serve([stuck], { 'post-request': () => {} })
  await first.next(isPostRequest)
  const second = scriptedPeer(host)
  second.serve([])
  const open = await second.next(({ type, end }) => type === 'time-range-request' && end === 0)
  second.serve([], { 'post-request': () => {} })
  second.send({ type: 'hash-response', id: open.id, hashes: [late.hash] })
  const overdue = await second.next(isPostRequest)
  await new Promise((resolve) => clock.after(1000, resolve))
  second.serve([stuck])
  second.send({ type: 'hash-response', id: open.id, hashes: [stuck.hash] })
  await second.flush()

  const start = clock.now()
  second.send({ type: 'post-response', id: overdue.id, posts: [] })
  await holds(host, stuck)
  expect(clock.now() - start).toBeLessThan(1000)
})

test('each request has an id of its own, and a cancel names the request that it ends (wire 6.3.1, 6.3.2.2)', async () => {
  const host = await openHost()
  const script = scriptedPeer(host)
  script.serve([], { 'moderation-state-request': () => {} })
  await settled(host)
  const cancel = await script.next(({ type }) => type === 'cancel-request')
  const ids = [cancel, ...script.inbox].map(({ id }) => id)
  expect(new Set(ids).size).toBe(ids.length)
  expect(script.inbox.find(({ id }) => id === cancel.cancelId)).toMatchObject({
    type: 'moderation-state-request',
    future: false,
  })
})

test('a plain peer is asked to keep sending moderation, messages and state (wire 6.3.2.4, moderation 5.2.1.1)', async () => {
  const host = await openHost()
  const script = scriptedPeer(host)
  script.serve([])
  await settled(host)
  const cancelled = script.inbox.map(({ cancelId }) => cancelId)
  expect(
    script.inbox.filter(({ id, future, end }) => (future || end === 0) && !cancelled.includes(id)),
  ).toMatchObject([
    { type: 'moderation-state-request', channels: ['main'], oldest: 0 },
    { type: 'time-range-request', channel: 'main', start: 0 },
    { type: 'channel-state-request', channel: 'main' },
  ])
})

test('costly posts are fetched again until the store takes them, and chat goes on meanwhile', async () => {
  const unknown = (from) =>
    Array.from({ length: 600 }, (_, n) => ({ hash: String(from + n).padStart(64, '0') }))
  const costly = [0, 1, 2].map((n) => sign(user(2), text(`costly ${n}`), n, unknown(600 * n)))
  const a = await openHost({ posts: costly })
  const b = await openHost({ store: { limits: { upkeepPerSecond: 30 } } })
  const { ofB } = connect(a, b)
  const reason = await new Promise((resolve) => b.sync.on('limit', (_, reason) => resolve(reason)))
  expect(reason).toMatch(/costly to file/)
  const [said] = await a.store.publish([text('hello')])
  await holds(b, said)
  expect([(await log(b)).length, ofB.state]).toEqual([2, 'receiving'])
  await clock.advance(60_000)
  await settled(a, b)
  expect(await log(b)).toEqual(await log(a))
})

test('a delete that the store has no room to list shows as a limit', async () => {
  const [post] = chain(user(2), 1)
  const removal = sign(user(2), { type: 'delete', hashes: [post.hash] }, 2_000_000)
  const a = await openHost({ posts: [...chain(user(3), 1), post] })
  await a.store.ingest([removal])
  const b = await openHost({ store: { limits: { listedDeletes: 0 } } })
  const { ofB } = connect(a, b)
  await settled(a, b)
  expect(ofB.lastLimit).toMatch(/limit of listed deletes/)
})

test.each([false, true])('a postponed post holds up no other history, plain: %s', async (plain) => {
  const unknown = (from) => Array.from({ length: 600 }, (_, n) => String(from + n).padStart(64, '0'))
  const deletes = [0, 1, 2].map((n) =>
    sign(user(2), { type: 'delete', hashes: unknown(600 * n) }, 2_000_000 + n),
  )
  const history = chain(ada, 300)
  const a = await openHost({ posts: [...deletes, ...history], plain })
  await a.store.announced(
    '#main',
    deletes.map(({ hash }) => hash),
  )
  const b = await openHost({ store: { limits: { upkeepPerSecond: 1 } } })
  const { ofB } = connect(a, b)
  await holds(b, history[0])
  const held = async () => (await b.store.get(deletes.map(({ hash }) => hash))).filter(Boolean).length
  expect([await held(), ofB.state]).toEqual([1, 'receiving'])
  await clock.advance(130_000)
  await settled(a, b)
  expect([await held(), ofB.state]).toEqual([3, 'synced'])
})
