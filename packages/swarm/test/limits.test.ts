import { expect, test } from 'vitest'
import { listenLegacy } from '../src/legacy.ts'
import { at, ip, virtualNetwork } from './network.ts'

async function idleSockets(net, from, count) {
  const states = []
  for (let index = 0; index < count; index++) {
    const state = { open: true }
    states.push(state)
    const read = net
      .transport(from)
      .dial(at(1))
      .then((stream) => stream.read())
    read.catch(() => Object.assign(state, { open: false }))
  }
  await net.advance(100)
  return () => states.map(({ open }) => open)
}

test('idle sockets give way, oldest first, and cannot keep a member out (handshake 5.2.1)', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxHandshakes: 4, maxHandshakesPerAddress: 3 } })
  const first = await idleSockets(net, ip(8), 1)
  const second = await idleSockets(net, ip(9), 5)
  expect([first(), second()]).toEqual([[true], [false, false, true, true, true]])
  const b = await net.host(ip(2), { peers: [at(1)] })
  await net.advance(500)
  expect([b.ups.length, first()]).toEqual([1, [false]])
  expect(a.refusals()).toEqual([
    ...Array(2).fill('That address had more than 3 handshakes pending.'),
    'More than 4 handshakes were pending.',
  ])
  await net.advance(10_000)
  expect(second()).not.toContain(true)
})

test('what a listener or a discovery turns away is among the refusals', async () => {
  const net = virtualNetwork()
  const wrap = (transport) => ({
    ...transport,
    listen(address, onStream, { onRefusal }) {
      onRefusal(at(8), 'Too many requests.')
      return transport.listen(address, onStream)
    },
  })
  const close = async () => {}
  const join = ({ onRefusal }) => {
    onRefusal(ip(9), 'Too many announcements.')
    return { close }
  }
  const a = await net.host(ip(1), { wrap, discovery: [{ name: 'lan', join, close }], discover: ['lan'] })
  const transport = wrap(net.transport(ip(1)))
  const legacy = await listenLegacy(a.cabal, `legacy://${ip(1)}:2`, { transport, clock: net.clock })
  await net.advance(100)
  expect([...a.membership.status().refusals, ...legacy.status().refusals]).toMatchObject([
    { address: at(8), reason: 'Too many requests.' },
    { address: ip(9), reason: 'Too many announcements.' },
    { address: `legacy://${ip(8)}:1`, reason: 'Too many requests.' },
  ])
  void legacy.leave()
})

test('the list of refusals is bounded', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxHandshakes: 1 } })
  await idleSockets(net, ip(9), 100)
  expect(a.refusals()).toHaveLength(32)
})

test('one address gets only its share of connections, even if they all come at once', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxConnectionsPerAddress: 2 } })
  for (const from of [2, 2, 2, 3]) await net.host(ip(from), { peers: [at(1)], listen: null })
  await net.advance(2000)
  expect(a.peers()).toHaveLength(3)
  expect(a.refusals()[0]).toMatch(/already has 2 connections/)
})

test.each(['maxPeers', 'maxConnections'])(
  'a host at its %s hands a newcomer other addresses',
  async (limit) => {
    const net = virtualNetwork()
    const full = await net.host(ip(1), { limits: { [limit]: 2 } })
    for (const n of [2, 3]) await net.host(ip(n), { peers: [at(1)] })
    await full.cabal.say('welcome')
    await net.advance(1000)
    const newcomer = await net.host(ip(4), { peers: [at(1)], listen: null })
    await net.advance(1000)
    expect(await newcomer.cabal.texts()).toEqual(['welcome'])
    expect(newcomer.failures[0].code).toBe('SWARM_FULL')
    expect(full.refusals()[0]).toMatch(/no room.*other addresses/)
    expect([full.peers().length, full.downs]).toEqual([2, []])
  },
)

test('a full host lets even a plain newcomer in, at the cost of the address with the most links', async () => {
  const net = virtualNetwork()
  const full = await net.host(ip(1), { limits: { maxPeers: 3 } })
  const guests = []
  for (const from of [2, 3, 3]) {
    guests.push(await net.host(ip(from), { peers: [at(1)], listen: null }))
    await net.advance(11_000)
  }
  const newcomer = await net.host(ip(4), { peers: [at(1)], plain: true })
  await net.advance(200)
  expect([newcomer.ups.length, full.peers().length]).toEqual([1, 3])
  expect(guests.map(({ downs }) => downs)).toEqual([[], ['The peer has no room for another link.'], []])
})

test.each([
  ['join again when a partition heals', {}, 2],
  ['would stay apart without exploring', { exploreMs: 1e9 }, 1],
])('islands that filled their places %s', async (_, exploring, texts) => {
  const net = virtualNetwork()
  const limits = { targetPeers: 1, ...exploring }
  const founder = await net.host(ip(0), { limits })
  const hosts = []
  for (let n = 1; n <= 8; n++) hosts.push(await net.host(ip(n), { limits, peers: [at(0)] }))
  await net.advance(5000)
  void founder.stop() // so that no given address can be the bridge
  net.memory.partition([hosts.slice(0, 4).map((host) => host.ip)])
  await net.advance(60_000)
  await hosts[0].cabal.say('one side')
  await hosts[7].cabal.say('the other')
  net.memory.heal()
  await net.advance(60_000)
  expect(await hosts[0].cabal.texts()).toHaveLength(texts)
  expect(await hosts[7].cabal.texts()).toHaveLength(texts)
})

test('a peer that is disconnected at a limit is among the refusals, and one that leaves is not', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxMessageBytes: 1000 } })
  const [b, c] = [await net.host(ip(2), { peers: [at(1)] }), await net.host(ip(3), { peers: [at(1)] })]
  await net.advance(500)
  void c.swarm.close()
  await b.cabal.sync.store.publish([{ type: 'text', channel: 'main', text: 'x'.repeat(2000) }])
  await net.advance(200)
  expect([...new Set(a.refusals())]).toEqual([expect.stringContaining('the limit is 1000')])
})
