import { expect, test } from 'vitest'
import { Swarm } from '../src/index.ts'
import { at, ip, virtualNetwork } from './network.ts'

const gaps = (dials) => dials.slice(1).map((dial, index) => dial.at - dials[index].at)

test('retries with jittered waits that double up to a cap, and says why', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { peers: [at(2)] })
  await net.advance(300_000)
  const waits = gaps(a.dials).map((gap) => gap - 20)
  for (const [index, wait] of waits.entries()) {
    const ceiling = Math.min(500 * 2 ** index, 30_000)
    expect(wait).toBeGreaterThanOrEqual(ceiling / 2)
    expect(wait).toBeLessThanOrEqual(ceiling)
  }
  expect(new Set(waits.slice(7)).size).toBeGreaterThan(5)
  expect(a.entry(at(2))).toMatchObject({
    state: 'waiting',
    source: 'given',
    error: a.failures.at(-1).message,
  })
  expect(a.entry(at(2)).retryAt).toBeGreaterThan(net.clock.now())
})

test.each([
  ['refresh()', (host) => host.swarm.refresh(), 200],
  ['sleep', (host) => Object.assign(host, { skewMs: 60_000 }), 5200],
  ['the clock is set back', (host) => Object.assign(host, { skewMs: -60_000 }), 5200],
])('retries at once after %s', async (_, wake, withinMs) => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { peers: [at(2)], limits: { minRetryMs: 1e6, maxRetryMs: 1e6 } })
  await net.advance(1000)
  await net.host(ip(2))
  await net.advance(20_000)
  expect(a.peers()).toHaveLength(0)
  wake(a)
  await net.advance(withinMs)
  expect(a.ups).toHaveLength(1)
})

test('a peer that hangs up after each handshake is not redialled in a loop', async () => {
  const net = virtualNetwork()
  await net.host(ip(2), { accept: () => false })
  const a = await net.host(ip(1), { peers: [at(2)] })
  await net.advance(60_000)
  expect(a.dials.length).toBeLessThan(10)
  expect(a.failures).toHaveLength(a.dials.length)
})

test('a dial that gets no answer times out', async () => {
  const net = virtualNetwork()
  net.memory.partition([[ip(1)]], { silent: true })
  const a = await net.host(ip(1), { peers: [at(2)] })
  await net.advance(15_000)
  expect(a.failures.map(({ code }) => code)).toEqual(['SWARM_TIMEOUT'])
})

test.each(['dialler', 'listener'])('the %s remembers where its peer is across a restart', async (side) => {
  const net = virtualNetwork()
  const patient = { limits: { minRetryMs: 1e6, maxRetryMs: 1e6 } }
  const listener = await net.host(ip(1), patient)
  const dialler = await net.host(ip(2), { ...patient, peers: [at(1), at(9)], listen: 'tcp://0.0.0.0:1' })
  await net.advance(1000)
  const [restarted, other] = side === 'dialler' ? [dialler, listener] : [listener, dialler]
  void restarted.stop()
  await net.advance(1000)
  await other.cabal.say('while you were away')
  const { identity, backend } = restarted.cabal
  const again = await net.host(restarted.ip, { identity, backend })
  await net.advance(1000)
  expect(again.membership.status().addresses).toEqual([
    { address: other.address, source: 'remembered', state: 'connected' },
  ])
  expect(await again.cabal.texts()).toEqual(['while you were away'])
})

test.each(['not json', '7', '[null]', '[{"address":"legacy://203.0.113.2:1","seenAt":1}]'])(
  'a remembered %s is passed over',
  async (saved) => {
    const net = virtualNetwork()
    const first = await net.host(ip(1))
    await first.cabal.store.settings.set('swarm/addresses', saved)
    await first.stop()
    const again = await net.host(ip(1), { identity: first.cabal.identity, backend: first.cabal.backend })
    await net.advance(1000)
    expect(again.membership.status().addresses).toEqual([])
  },
)

test('without retry, each address is tried once, and settled() waits for the sync', async () => {
  const net = virtualNetwork()
  const b = await net.host(ip(2))
  await net.host(ip(3), { peers: [at(2)] })
  await b.cabal.say('from b')
  const a = await net.host(ip(1), { peers: [at(2), at(9)], retry: false, listen: null })
  await a.cabal.say('from a')
  const whenSettled = a.membership.settled().then(() => Promise.all([a.cabal.texts(), b.cabal.texts()]))
  await net.advance(120_000)
  expect((await whenSettled).map((texts) => texts.length)).toEqual([2, 2])
  expect(a.dials.map(({ address }) => address)).toEqual([at(2), at(9)])
  expect(a.entry(at(9)).state).toBe('failed')
})

test('settled() can be cancelled', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { peers: [at(2)] })
  await expect(a.membership.settled({ signal: AbortSignal.abort(new Error('Enough.')) })).rejects.toThrow(
    'Enough.',
  )
})

test('legacy:// is refused everywhere, even with a transport that would serve it', async () => {
  const net = virtualNetwork()
  const legacy = `legacy://${ip(2)}:1`
  const a = await net.host(ip(1), { peers: [legacy, 'gopher://x:1', 'nonsense'] })
  await net.advance(1000)
  expect(() => a.membership.addPeer(legacy.toUpperCase())).toThrow(/no encryption/)
  await expect(a.swarm.listen(legacy)).rejects.toMatchObject({ code: 'SWARM_BAD_ADDRESS' })
  expect(a.failures.map(({ code }) => code)).toEqual([
    'SWARM_BAD_ADDRESS',
    'SWARM_NO_TRANSPORT',
    'TRANSPORT_BAD_ADDRESS',
  ])
  expect(a.membership.status().addresses.map(({ state }) => state)).toEqual(['failed', 'failed', 'failed'])
  expect(a.dials).toEqual([])
})

test('misuse gets an error that names the cause', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1))
  expect(() => a.swarm.join(a.cabal)).toThrow(/already/)
  expect(() => new Swarm({ transports: [], limits: { maxPeers: Number.NaN } })).toThrow(/maxPeers/)
  const browser = new Swarm({ transports: [{ schemes: ['ws'], dial() {} }] })
  await expect(browser.listen('ws://127.0.0.1:0')).rejects.toMatchObject({ code: 'SWARM_NO_TRANSPORT' })
  await a.stop()
  expect(() => a.swarm.join(a.cabal)).toThrow(/closed/)
})

function fakeDiscovery(name) {
  const searches = []
  const join = (options) => {
    const search = { ...options, refreshes: 0, closed: false }
    searches.push(search)
    return { refresh: () => search.refreshes++, close: async () => Object.assign(search, { closed: true }) }
  }
  return { name, searches, join, close: async () => {} }
}

test('discovery runs only for a cabal that names it, and follows listening, refreshing and leaving', async () => {
  const net = virtualNetwork()
  const [lan, dht] = [fakeDiscovery('lan'), fakeDiscovery('dht')]
  await net.host(ip(2))
  const a = await net.host(ip(1), { discovery: [lan, dht], discover: ['lan', 'other'], listen: null })
  let peersWhenSettled = 0
  void a.membership.settled().then(() => {
    peersWhenSettled = a.peers().length
  })
  await a.swarm.listen(at(1))
  expect(lan.searches).toMatchObject([
    { addresses: [], closed: true },
    { addresses: [at(1)], closed: false },
  ])
  await net.advance(2000)
  for (const address of [at(2), at(2), `legacy://${ip(3)}:1`, `dht://${'a'.repeat(64)}`, '?']) {
    lan.searches[1].onPeer(address)
  }
  await net.advance(1000)
  expect(a.membership.status().addresses).toEqual([
    { address: at(2), source: 'discovery', state: 'connected' },
  ])
  expect(peersWhenSettled).toBe(1)
  a.swarm.refresh()
  void a.membership.leave()
  expect(lan.searches[1]).toMatchObject({ refreshes: 1, closed: true })
  expect(dht.searches).toEqual([])
})
