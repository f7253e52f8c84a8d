import { decodeMessage, updateInfo } from '@cable/codec'
import { legacyDialect } from '@cable/codec/legacy'
import { nobleCrypto } from '@cable/crypto'
import { describe, expect, test } from 'vitest'
import { chain, connect, holds, log, openHost, settled, sign, text, until, user } from './hosts.ts'

const ada = user(1)
const bo = user(2)

describe.each([
  { kind: 'extended', options: {}, dialect: undefined },
  { kind: 'plain', options: { plain: true }, dialect: undefined },
  { kind: 'legacy', options: {}, dialect: legacyDialect },
])('with a $kind peer', ({ kind, options, dialect }) => {
  const pair = async (ours = {}, theirs = {}) => {
    const [a, b] = [await openHost(ours), await openHost({ ...options, ...theirs })]
    return { a, b, ...connect(a, b, { dialect }) }
  }

  test('history, topics and members cross in both directions, and both say so', async () => {
    const state = [
      sign(ada, { type: 'join', channel: 'side' }, 5),
      sign(ada, { type: 'topic', channel: 'side', topic: 'cables' }, 6),
    ]
    const { a, b, ofA, ofB } = await pair(
      { posts: [...chain(ada, 300), ...state] },
      { posts: chain(bo, 20, { start: 1_000_500 }) },
    )
    await Promise.all([a, b].map(({ sync }) => new Promise((resolve) => sync.on('synced', resolve))))
    expect(await log(a)).toHaveLength(320)
    expect(await log(b)).toEqual(await log(a))
    expect(await b.store.channel('side')).toEqual({ name: 'side', topic: 'cables' })
    expect(await b.store.members('side')).toEqual([state[0].author])
    expect(ofA).toMatchObject({ kind, state: 'synced', received: 20, sent: 302 })
    expect(ofB).toMatchObject({ kind, state: 'synced', received: 302, sent: 20 })
  })

  test('new messages, old ones that come late, and deletes follow live', async () => {
    const { a, b } = await pair({ posts: chain(ada, 3) })
    await until(b, async () => (await log(b)).length === 3)
    const [fresh] = await a.store.publish([text('fresh')])
    const late = sign(bo, text('late'), 7)
    await a.store.ingest([late])
    await Promise.all([holds(b, fresh), holds(b, late)])
    await a.store.publish([{ type: 'delete', hashes: [fresh.hash] }])
    await until(b, async () => !(await log(b)).includes('fresh'))
    expect(await log(b)).toEqual(['late', 'message 0', 'message 1', 'message 2'])
  })

  test('a new channel is found without reconnecting', async () => {
    const { a, b } = await pair({ posts: chain(ada, 1) })
    await settled(b)
    const [post] = await a.store.publish([text('hello', 'Novel')])
    await holds(b, post)
    expect(await b.store.channels()).toEqual(['Novel', 'main'])
  })
})

test('real signatures cross', async () => {
  const [a, b] = [await openHost({ crypto: nobleCrypto }), await openHost({ crypto: nobleCrypto })]
  await a.store.publish([text('one'), text('two')])
  connect(a, b)
  await settled(a, b)
  expect(await log(b)).toEqual(['one', 'two'])
})

test('paging from a plain peer loses nothing when many posts share a timestamp', async () => {
  const posts = [...chain(ada, 2300, { stepMs: 0 }), ...chain(bo, 200, { start: 999_900, stepMs: 1 })]
  const [a, b] = [await openHost({ posts, plain: true }), await openHost()]
  const { ofB } = connect(a, b)
  await new Promise((resolve) => b.sync.on('progress', () => ofB.state === 'sending' && resolve()))
  expect(ofB.received).toBe(2500)
})

test('a post crosses several hops, and is fetched once however many peers announce it', async () => {
  const posts = chain(ada, 500)
  const hosts = [await openHost({ posts }), await openHost({ posts }), await openHost(), await openHost()]
  const [a, b, c, d] = hosts
  const links = [connect(a, c), connect(b, c), connect(a, b), connect(c, d)]
  await settled(...hosts)
  const [live] = await a.store.publish([text('live')])
  await holds(d, live)
  await settled(...hosts)
  expect(await log(d)).toHaveLength(501)
  expect(links[0].ofA.sent + links[1].ofA.sent).toBe(501)
  const toldBack = links[3].traffic.filter(
    (bytes) =>
      decodeMessage(bytes).messageType === 261 && Buffer.from(bytes).toString('hex').includes(live.hash),
  )
  expect(toldBack).toHaveLength(1)
})

test('settled waits until one peer has what another gave us', async () => {
  const [a, hub, b] = [await openHost({ posts: chain(ada, 5) }), await openHost(), await openHost()]
  connect(hub, b)
  await settled(hub)
  connect(hub, a)
  await settled(hub)
  expect(await log(b)).toHaveLength(5)
})

test('a delete is passed on to plain peers by a host that never held its target', async () => {
  const [target, other] = chain(ada, 2)
  const removal = sign(ada, { type: 'delete', hashes: [target.hash] }, 2_000_000)
  const author = await openHost({ posts: [target, other, removal], plain: true })
  const [middle, holder] = [await openHost(), await openHost({ posts: [target], plain: true })]
  const { ofA } = connect(middle, author)
  await settled(middle)
  await ofA.close()
  connect(middle, holder)
  await holds(holder, removal)
  expect(await holder.store.get([target.hash])).toEqual([undefined])
})

test('one host bridges a legacy peer and a draft8 peer, and offers the first no draft8 info', async () => {
  const pairs = updateInfo([], { name: 'ada' })
  const earlier = sign(ada, { type: 'info', pairs, layout: 'earlier' }, 10)
  const current = sign(ada, { type: 'info', pairs }, 11)
  const modern = await openHost({ posts: [...chain(ada, 2), earlier, current] })
  const [bridge, old] = [await openHost(), await openHost({ posts: chain(bo, 1, { start: 5 }) })]
  connect(modern, bridge)
  await settled(bridge)
  const { mentions } = connect(bridge, old, { dialect: legacyDialect })
  await settled(bridge, old, modern)
  expect(await log(old)).toHaveLength(3)
  expect(await log(modern)).toEqual(await log(old))
  expect((await old.store.info([earlier.author]))[0].hash).toBe(earlier.hash)
  expect(mentions(current.hash)).toBe(false)
})

describe.each([{ plain: false }, { plain: true }])('options, plain: $plain', ({ plain }) => {
  test('a window leaves out old messages but not the state (wire 5.4.5)', async () => {
    const topic = sign(ada, { type: 'topic', channel: 'main', topic: 'old' }, 5)
    const a = await openHost({ posts: [topic, ...chain(ada, 3)], plain })
    await a.store.publish([text('recent')])
    const b = await openHost({ windowMs: 604_800_000 })
    connect(a, b)
    await settled(b)
    expect(await log(b)).toEqual(['recent'])
    expect((await b.store.channel('main')).topic).toBe('old')
  })

  test('a list of channels leaves out the others', async () => {
    const a = await openHost({ posts: [...chain(ada, 2), ...chain(ada, 2, { channel: 'side' })], plain })
    const b = await openHost({ channels: ['MAIN'] })
    connect(a, b)
    await settled(b)
    const [, wanted] = await a.store.publish([text('no', 'side'), text('yes')])
    await holds(b, wanted)
    expect(await b.store.channels()).toEqual(['main'])
  })
})

test('closing tells the peer, and both report why', async () => {
  const [a, b] = [await openHost(), await openHost()]
  const { ofA, ofB } = connect(a, b)
  await settled(a, b)
  const down = new Promise((resolve) => b.sync.on('peerDown', (_, end) => resolve(end)))
  await a.sync.close()
  expect(await ofA.closed).toEqual({ reason: 'We closed the connection.', misbehaved: false })
  expect(await down).toEqual({ reason: 'The peer closed the connection.', misbehaved: false })
  expect(await ofB.ping()).toBeUndefined()
  expect(b.sync.peers).toEqual([])
})
