import { CodecError, decodeMessage, Reader } from '@cable/codec'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { decodeHello, encodeHello, RECONCILE } from '../src/hello.ts'
import { SyncError } from '../src/index.ts'
import { paddingFor } from '../src/link/padding.ts'
import { MESSAGE } from '../src/message-types.ts'
import * as messages from '../src/reconcile/messages.ts'
import {
  chain,
  connect,
  hashesOf,
  holds,
  log,
  openHost,
  scriptedPeer,
  seededRandom,
  settled,
  sign,
  text,
  user,
} from './hosts.ts'

const ada = user(1)

test('an extension is attached only where both sides offer its name and version', async () => {
  const heard = []
  const greeter = (version) => ({
    name: 'greeter',
    version,
    messageTypes: [1024],
    attach(link) {
      void link.send(1024, Uint8Array.of(version))
      return { receive: ({ payload }) => void heard.push([...payload]), close: () => heard.push('closed') }
    },
  })
  const [a, same, other] = await Promise.all(
    [1, 1, 2].map((version) => openHost({ extensions: [greeter(version)] })),
  )
  const links = [connect(a, same), connect(a, other)]
  await settled(a, same, other)
  expect(links.map(({ ofA }) => ofA.extensions)).toEqual([
    ['caught-up', 'reconcile', 'greeter'],
    ['caught-up', 'reconcile'],
  ])
  expect(links[0].ofA.instance).toBe(same.sync.instance)
  await links[0].ofA.close()
  expect(heard).toEqual([[1], [1], 'closed', 'closed'])
})

test('a malformed extension message is the fault of its sender', async () => {
  const strict = {
    name: 'strict',
    version: 1,
    messageTypes: [1024],
    attach(link) {
      if (link.peer.dialled) void link.send(1024, new Uint8Array(0))
      return { receive: ({ payload }) => void new Reader(payload).varint('answer') }
    },
  }
  const { ofB } = connect(await openHost({ extensions: [strict] }), await openHost({ extensions: [strict] }))
  expect(await ofB.closed).toEqual({ misbehaved: true, reason: expect.stringContaining('answer') })
})

test('clashing or reserved types are refused when an extension is registered (wire 6.3.1)', async () => {
  const { sync } = await openHost({ extensions: [{ name: 'first', version: 1, messageTypes: [1024] }] })
  expect(() => sync.use({ name: 'second', version: 1, messageTypes: [1024] })).toThrow(
    'shares a message type',
  )
  expect(() => sync.use({ name: 'second', version: 1, messageTypes: [9] })).toThrow('reserved')
  expect(() => sync.use({ name: 'second', version: 1, postTypes: [255] })).toThrow('above 255')
  expect(() => sync.use({ name: 'reconcile', version: 1 })).toThrow('already')
})

test('extension posts go only to peers that offer their extension', async () => {
  const options = {
    extensions: [{ name: 'notes', version: 1, postTypes: [1024] }],
    store: { extensionPostTypes: [1024] },
  }
  const note = (byte) => ({ type: 'extension', postType: 1024, payload: Uint8Array.of(byte) })
  const [a, b, c] = [await openHost(options), await openHost(options), await openHost()]
  const [old] = await a.store.publish([note(1)])
  connect(a, b)
  const { mentions } = connect(a, c)
  await settled(a, b, c)
  const [live] = await a.store.publish([note(2)])
  await Promise.all([holds(b, old), holds(b, live), settled(a)])
  expect([mentions(old.hash), mentions(live.hash)]).toEqual([false, false])
  expect(await scriptedPeer(a).ask({ type: 'post-request', hashes: [old.hash] })).toEqual([])
})

test('padding brings every write to a bucket, and plain peers ignore it', async () => {
  const framed = (length) => 20 + length + 16 * Math.ceil(length / 65_519)
  for (const length of [...Array(2100).keys(), 16_300, 65_519, 65_520, 300_000].slice(10)) {
    const padding = paddingFor([new Uint8Array(length)])
    const size = framed(length) + framed(padding.length)
    expect(size > 16_384 ? size % 16_384 : Math.log2(size) % 1).toBe(0)
    expect(decodeMessage(padding).messageType).toBe(MESSAGE.padding)
  }
  const [a, b] = [await openHost({ posts: chain(ada, 3), padding: true }), await openHost({ plain: true })]
  const { traffic } = connect(a, b)
  await settled(b)
  expect(await log(b)).toHaveLength(3)
  expect(traffic.some((bytes) => decodeMessage(bytes).messageType === MESSAGE.padding)).toBe(true)
})

test('reconnecting costs bytes by what differs, not by what is shared', async () => {
  const posts = chain(ada, 8000, { stepMs: 30_000 })
  const scattered = posts.filter((_, n) => n % 2000 === 700)
  const [a, b] = [
    await openHost({ posts }),
    await openHost({ posts: posts.filter((post) => !scattered.includes(post)) }),
  ]
  const costs = []
  for (let connection = 0; connection < 2; connection++) {
    const link = connect(a, b)
    await settled(a, b)
    costs.push(link.bytes())
    await link.ofA.close()
  }
  expect(await b.store.get(hashesOf(scattered))).toEqual(scattered)
  expect(costs[0]).toBeLessThan(20_000)
  expect(costs[1]).toBeLessThan(3000)
})

test.each([1, 2, 3, 4])('any two subsets end as their union, seed %i', async (seed) => {
  const random = seededRandom(seed * 104_729)
  const times = [() => 5000, () => random(50), () => random(2 ** 30)]
  const posts = Array.from({ length: 900 }, (_, n) =>
    sign(ada, text(`${n}`, `c${random(2)}`), times[random(3)]()),
  )
  const owners = posts.map(() => (random(100) < [2, 20, 60, 100][seed - 1] ? random(2) : 'both'))
  const hosts = await Promise.all(
    [0, 1].map((other) => openHost({ posts: posts.filter((_, n) => owners[n] !== other) })),
  )
  connect(...hosts)
  await settled(...hosts)
  for (const { store } of hosts) expect((await store.usage()).posts).toBe(900)
})

test('the newest messages of every channel come first, and progress knows the total early', async () => {
  const channels = ['a', 'b', 'c'].map((channel) => chain(ada, 2000, { channel }))
  const [a, b] = [await openHost({ posts: channels.flat() }), await openHost()]
  const arrived = []
  const guesses = []
  b.store.on('change', ({ added }) => arrived.push(...hashesOf(added)))
  b.sync.on('progress', () => b.sync.progress().received > 0 && guesses.push(b.sync.progress().expected))
  connect(a, b)
  await settled(b)
  for (const posts of channels) expect(arrived.indexOf(posts.at(-1).hash)).toBeLessThan(1500)
  expect(guesses[0]).toBeGreaterThan(5000)
  expect(guesses.at(-1)).toBe(6000)
})

test('a peer that splits ranges without end is disconnected', async () => {
  const script = scriptedPeer(await openHost({ posts: chain(ada, 100) }))
  script.send({
    type: 'extension',
    messageType: MESSAGE.hello,
    payload: encodeHello({ instance: '00'.repeat(16), offers: [RECONCILE] }),
  })
  script.serve([], {
    extension({ id, messageType, payload }) {
      if (messageType !== MESSAGE.compareRequest) return
      const { from, count } = messages.compareRequest.decode(payload)
      const parts = count === 0 ? [] : [{ from, count, fingerprint: '11'.repeat(16) }]
      script.send({
        type: 'extension',
        id,
        messageType: MESSAGE.compareResponse,
        payload: messages.compareResponse.encode(parts),
      })
    },
  })
  expect(await script.peer.closed).toEqual({
    reason: 'The peer splits ranges without end.',
    misbehaved: true,
  })
})

test('any payload gives a value or a typed error', () => {
  const { EVERYTHING } = messages
  const range = { feed: '#main', from: '01', to: '0a0b' }
  const digest = { count: 3, fingerprint: 'ab'.repeat(16) }
  const hashes = ['cd'.repeat(32)]
  const parsers = [
    [decodeHello, encodeHello({ instance: '00'.repeat(16), offers: [RECONCILE] })],
    [messages.subscribe.decode, messages.subscribe.encode({ since: 5, channels: ['main'] })],
    [messages.announce.decode, messages.announce.encode('users', hashes)],
    [messages.compareRequest.decode, messages.compareRequest.encode(range, digest)],
    [
      (bytes) => messages.compareResponse.decode(bytes, EVERYTHING),
      messages.compareResponse.encode([{ ...range, ...digest }]),
    ],
    [messages.listRequest.decode, messages.listRequest.encode(range, 9)],
    [
      (bytes) => messages.listResponse.decode(bytes, EVERYTHING, 9),
      messages.listResponse.encode({ hashes, rest: range }),
    ],
  ]
  for (const [decode, valid] of parsers) {
    expect(decode(valid)).toBeTypeOf('object')
    const edits = fc.array(fc.tuple(fc.nat(valid.length - 1), fc.nat(255)), { maxLength: 3 })
    const damaged = edits.map((changes) => changes.reduce((bytes, [at, byte]) => bytes.with(at, byte), valid))
    const property = fc.property(fc.oneof(fc.uint8Array(), damaged), (bytes) => {
      try {
        return typeof decode(bytes) === 'object'
      } catch (error) {
        return error instanceof CodecError || error instanceof SyncError
      }
    })
    fc.assert(property, { seed: 1, numRuns: 400 })
  }
})
