import { decodeMessage, encodeMessage, toHex } from '@cable/codec'
import { createIdentity } from '@cable/crypto'
import { initiate, respond } from '@cable/handshake'
import { expect, test } from 'vitest'
import { at, ip, KEY, virtualNetwork } from './network.ts'

test.each([false, true])('a host refuses itself, and does not try again (plain: %s)', async (plain) => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { listen: 'tcp://0.0.0.0:1', peers: [at(1)], plain })
  await net.advance(120_000)
  expect(a.entry(at(1)).state).toBe('self')
  expect([a.dials.length, a.ups.length, a.peers().length]).toEqual([1, 0, 0])
})

test('two processes of one identity are both kept, by a third host and by each other', async () => {
  const net = virtualNetwork()
  const b = await net.host(ip(2))
  const serve = await net.host(ip(1), { peers: [at(2)] })
  await net.advance(1000)
  const sync = await net.host(ip(3), { identity: serve.cabal.identity, peers: [at(1), at(2)], retry: false })
  await net.advance(120_000)
  expect([b, serve, sync].map((host) => host.peers().length)).toEqual([2, 2, 2])
  expect([b, serve, sync].flatMap((host) => host.downs)).toEqual([])
})

const meetings = [1, 2].flatMap((seed) =>
  [0, 25, 500].flatMap((lagMs) => [false, true].map((plain) => ({ seed, lagMs, plain }))),
)

test.each(meetings)(
  'peers that dial each other keep the same one link (%o)',
  async ({ seed, lagMs, plain }) => {
    const net = virtualNetwork(seed)
    const [a, b] = [await net.host(ip(1), { plain }), await net.host(ip(2), { plain })]
    a.membership.addPeer(at(2))
    await net.advance(lagMs)
    b.membership.addPeer(at(1))
    await net.advance(60_000)
    expect([...a.peers(), ...b.peers()].map((peer) => peer.dialled).sort()).toEqual([false, true])
    expect([a.entry(at(2)).state, b.entry(at(1)).state]).toEqual(['connected', 'connected'])
    expect(a.dials.length + b.dials.length).toBeLessThanOrEqual(2)
  },
)

/** A transport whose open streams can be lost without the other side hearing of it. */
function lossy() {
  const open = []
  const wrap = (transport) => ({
    ...transport,
    async dial(...request) {
      const stream = await transport.dial(...request)
      const state = { lost: false }
      const failed = new Promise((_, reject) => Object.assign(state, { reject }))
      failed.catch(() => {})
      open.push(state)
      return {
        ...stream,
        read: () => Promise.race([failed, stream.read()]),
        write: async (bytes) => state.lost || stream.write(bytes),
        close: async () => state.lost || stream.close(),
        abort: (reason) => state.lost || stream.abort(reason),
      }
    },
  })
  const lose = () => {
    for (const state of open.splice(0)) Object.assign(state, { lost: true }).reject(new Error('Lost.'))
  }
  return { wrap, lose }
}

const halfOpen = [1, 2, 3, 4].flatMap((seed) => [false, true].map((restart) => ({ seed, restart })))

test.each(halfOpen)('a half-open link never displaces its successor (%o)', async ({ seed, restart }) => {
  const net = virtualNetwork(seed)
  const { wrap, lose } = lossy()
  const b = await net.host(ip(2))
  let a = await net.host(ip(1), { peers: [at(2)], wrap, listen: null })
  await net.advance(6000)
  const [old] = b.peers()
  lose()
  if (restart) {
    await a.stop()
    a = await net.host(ip(1), { identity: a.cabal.identity, peers: [at(2)], listen: null })
  }
  await net.advance(1500)
  await a.cabal.say('back')
  await net.advance(500)
  expect(await b.cabal.texts()).toEqual(['back'])
  await net.advance(25_000)
  expect(b.peers()).toHaveLength(1)
  expect(b.peers()[0]).not.toBe(old)
  expect(a.dials).toHaveLength(restart ? 1 : 2)
})

test.each([false, true])('heartbeats measure lag, and find a dead link (plain: %s)', async (plain) => {
  const net = virtualNetwork()
  await net.host(ip(2), { plain })
  const a = await net.host(ip(1), { peers: [at(2)] })
  await net.advance(120_000)
  expect([a.peers()[0].lagMs, a.downs]).toEqual([20, []])
  net.memory.partition([[ip(1)]], { silent: true })
  await net.advance(31_000)
  expect(a.downs).toEqual(['The peer was silent for 20 s.'])
  net.memory.heal()
  await net.advance(5000)
  expect(a.entry(at(2)).state).toBe('connected')
})

test('a peer that is slowly sending one long message is not taken for dead', async () => {
  const net = virtualNetwork()
  const { crypto, clock } = net
  let trickle = false
  const pause = () => new Promise((resolve) => clock.after(4000, resolve))
  await net.transport(ip(2)).listen(at(2), async (stream) => {
    const write = async (bytes) => {
      if (!trickle) return stream.write(bytes)
      for (const byte of bytes.subarray(0, 10)) await pause().then(() => stream.write(Uint8Array.of(byte)))
    }
    const secure = await respond({ ...stream, write }, [{ key: KEY, identity: createIdentity() }], {
      crypto,
      clock,
    })
    await secure.read() // the hello
    const { id } = decodeMessage(await secure.read())
    await secure.write([encodeMessage({ id, type: 'channel-list-response', channels: [] })])
    trickle = true
    await secure.write([new Uint8Array(1000)]).catch(() => {})
  })
  const a = await net.host(ip(1), { peers: [at(2)], retry: false })
  await net.advance(55_000)
  expect([a.ups.length, a.downs]).toEqual([1, []])
  await net.advance(60_000)
  expect(a.downs).toHaveLength(1)
})

test('a peer that misbehaves is banned by key for a time, and its neighbours are not', async () => {
  const net = virtualNetwork()
  const { crypto, clock } = net
  const b = await net.host(ip(2), { limits: { banMs: 60_000 } })
  const identity = createIdentity({ crypto })
  void net
    .transport(ip(1))
    .dial(at(2))
    .then((stream) => initiate(stream, { key: KEY, identity }, { crypto, clock }))
    .then((secure) => secure.write([Uint8Array.of(1, 0)]))
  await net.advance(1000)
  const banned = await net.host(ip(1), { identity, peers: [at(2)], listen: null })
  const neighbour = await net.host(ip(1), { peers: [at(2)], listen: null })
  await net.advance(50_000)
  expect([banned.ups.length, neighbour.ups.length]).toEqual([0, 1])
  expect(b.refusals().slice(0, 2)).toEqual([
    expect.stringMatching(/^The peer sent a malformed/),
    expect.stringMatching(/banned/),
  ])
  await net.advance(45_000)
  expect(banned.ups).toHaveLength(1)
})

test('the accept hook refuses by key in both directions, before anything is shared', async () => {
  const net = virtualNetwork()
  const [unwanted, friend] = [await net.host(ip(2)), await net.host(ip(3), { retry: false })]
  const accept = async ({ keys }) => !keys.includes(toHex(unwanted.cabal.identity.publicKey))
  const a = await net.host(ip(1), { accept, peers: [at(2), at(3)] })
  await a.cabal.say('for friends')
  unwanted.membership.addPeer(at(1))
  await net.advance(2000)
  expect([await unwanted.cabal.texts(), await friend.cabal.texts()]).toEqual([[], ['for friends']])
  expect([a.entry(at(2)).error, a.refusals()[0]]).toEqual(Array(2).fill('The application refused the peer.'))
})

test('an accept hook that throws or never answers refuses', async () => {
  const net = virtualNetwork()
  const broken = new Error('Broken.')
  const throws = await net.host(ip(2), { accept: () => Promise.reject(broken) })
  const hangs = await net.host(ip(3), { accept: () => new Promise(() => {}) })
  const a = await net.host(ip(1), { peers: [at(2), at(3)], retry: false })
  await net.advance(16_000)
  expect([a.ups, net.errors.splice(0)]).toEqual([[], [broken]])
  expect([...throws.refusals(), ...hangs.refusals()]).toEqual([
    expect.stringMatching(/refused/),
    expect.stringMatching(/took more than 15 s/),
  ])
})

test('a blocked peer is disconnected and refused, and redialled once unblocked (moderation 4.6)', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1))
  const b = await net.host(ip(2), { peers: [at(1)] })
  await net.advance(1000)
  const about = { reason: '', localOnly: false, recipients: [b.cabal.store.self] }
  await a.cabal.store.publish([{ type: 'block', ...about, drop: false, notify: false }])
  await net.advance(120_000)
  expect([a.peers(), a.dials, a.refusals()[0]]).toEqual([[], [], 'The peer is blocked.'])
  expect(a.entry(at(2)).state).toBe('banned')
  await a.cabal.store.publish([{ type: 'unblock', ...about, undrop: false }])
  await net.advance(500)
  expect([a.peers().length, a.dials.length]).toEqual([1, 1])
})

test('a swarm that stops listening keeps its links, and takes no new ones', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1))
  await net.host(ip(2), { peers: [at(1)], listen: null })
  await net.advance(1000)
  await a.swarm.stopListening(at(1))
  const late = await net.host(ip(3), { peers: [at(1)], listen: null })
  await net.advance(1000)
  expect([a.swarm.addresses, a.peers().length, late.ups]).toEqual([[], 1, []])
})
