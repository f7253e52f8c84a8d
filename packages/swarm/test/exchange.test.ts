import { CodecError } from '@cable/codec'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ADDRESSES, decodeAddresses, encodeAddresses } from '../src/exchange-codec.ts'
import { completeWildcard, mayName, originOf, readAddress } from '../src/scope.ts'
import { at, ip, virtualNetwork } from './network.ts'

test('when the middle of a chain goes, the ends have found each other', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { peers: [at(2)], listen: null })
  const b = await net.host(ip(2))
  await net.advance(2000)
  const c = await net.host(ip(3), { peers: [at(2)], listen: 'tcp://0.0.0.0:1' })
  await net.advance(1000)
  void b.stop()
  await c.cabal.say('still here')
  await net.advance(500)
  expect(await a.cabal.texts()).toEqual(['still here'])
  expect(a.entry(at(3))).toMatchObject({ source: 'exchange', state: 'connected' })
  expect(c.membership.status().addresses.map(({ address }) => address)).toEqual([at(2)])
})

/** A peer at `from` that sends the given payloads, and records what it is told. */
async function gossip(net, from, payloads) {
  const heard = []
  const attach = (link) => {
    for (const payload of payloads) void link.send(ADDRESSES, payload)
    return { receive: ({ payload }) => void heard.push(decodeAddresses(payload)) }
  }
  const extensions = [{ name: 'peer-exchange', version: 1, messageTypes: [270, 271], attach }]
  await net.host(from, { peers: [at(1)], retry: false, extensions, listen: null })
  await net.advance(2000)
  return heard
}

const others = (addresses) => encodeAddresses({ own: [], others: addresses })
const known = (host) => host.membership.status().addresses.map(({ address }) => address)
const DHT = `dht://${'a'.repeat(64)}`

test.each([
  [ip(2), [at(9)]],
  ['192.168.1.2', [at(9), 'tcp://10.0.0.1:1']],
  ['127.0.0.1', [at(9), 'tcp://10.0.0.1:1', 'tcp://127.0.0.1:1']],
])('a peer at %s can make us dial only %j', async (from, allowed) => {
  const net = virtualNetwork()
  const a = await net.host(ip(1))
  const named = [
    at(9),
    'tcp://10.0.0.1:1',
    'tcp://0x7f.1:1',
    'tcp://localhost:1',
    `legacy://${ip(9)}:1`,
    DHT,
    '?',
  ]
  await gossip(net, from, [others(named), encodeAddresses({ own: named.slice(1, 5), others: [] })])
  expect(known(a)).toEqual(allowed)
  expect(a.dials.length).toBeGreaterThan(0)
  for (const { address } of a.dials) expect(allowed).toContain(address)
})

test('a peer behind a WebSocket proxy on loopback does not count as local', async () => {
  const net = virtualNetwork()
  const asWs = (stream) => ({ ...stream, remoteAddress: stream.remoteAddress.replace('tcp', 'ws') })
  const wrap = (transport) => ({
    ...transport,
    listen: (address, onStream) => transport.listen(address, (stream) => onStream(asWs(stream))),
  })
  const a = await net.host(ip(1), { wrap })
  const lists = { own: ['tcp://0.0.0.0:22'], others: ['tcp://127.0.0.1:1', 'tcp://10.0.0.1:1', at(9)] }
  await gossip(net, '127.0.0.1', [encodeAddresses(lists)])
  expect(known(a)).toEqual([at(9)])
})

test('a dht:// address is taken only by a cabal that uses the DHT', async () => {
  const net = virtualNetwork()
  const close = async () => {}
  const discovery = [{ name: 'dht', join: () => ({ refresh() {}, close }), close }]
  const a = await net.host(ip(1), { discovery, discover: ['dht'] })
  await gossip(net, ip(2), [others([DHT])])
  expect(known(a)).toEqual([DHT])
})

test('a public peer is told no private address, and no hearsay', async () => {
  const net = virtualNetwork()
  await net.host(ip(1))
  await net.host('10.0.0.1', { peers: [at(1)] })
  await net.host(ip(3), { peers: [at(1)] })
  await gossip(net, ip(4), [others([at(9)])])
  expect(await gossip(net, ip(2), [])).toEqual([{ own: [at(1)], others: [at(3)] }])
})

test('a flood of addresses is cut off, displaces no good one, and is forgotten', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1), { limits: { maxAddresses: 100 } })
  await net.host(ip(2), { peers: [at(1)] })
  const flood = (n) =>
    Array.from({ length: 20 }, (_, row) =>
      others(Array.from({ length: 16 }, (_, column) => `tcp://${ip(n)}:${1 + row * 16 + column}`)),
    )
  await gossip(net, ip(3), flood(8))
  expect(known(a).length).toBeLessThanOrEqual(65)
  expect(a.peers().at(-1).lastLimit).toMatch(/more than 64 addresses a minute/)
  await gossip(net, ip(4), flood(9))
  expect(known(a).length).toBeLessThanOrEqual(100)
  await net.advance(600_000)
  expect(known(a)).toEqual([at(2)])
})

test("claiming another host's address does not keep us from dialling it", async () => {
  const net = virtualNetwork()
  await net.host(ip(1))
  const victim = await net.host(ip(3))
  await gossip(net, ip(2), [encodeAddresses({ own: [at(3)], others: [] })])
  expect(victim.ups).toHaveLength(1)
})

test('an oversized list ends the link', async () => {
  const net = virtualNetwork()
  const a = await net.host(ip(1))
  await gossip(net, ip(2), [others(Array(17).fill(at(9)))])
  expect([a.peers(), known(a)]).toEqual([[], []])
})

test.each([
  ...[
    '127.0.0.1',
    '127.1',
    '2130706433',
    '0x7f000001',
    '0177.0.0.1',
    '127.0.0.1.',
    '１２７.0.0.1',
    '%31%32%37.0.0.1',
  ],
  ...['0.0.0.0', '0', '0.1.2.3', '[::]', '[::1]', '[0:0:0:0:0:0:0:1]', '[::ffff:127.0.0.1]', '[::127.0.0.1]'],
  ...['10.0.0.1', '172.16.0.1', '172.31.255.255', '192.168.0.1', '100.64.0.1', '169.254.0.1', '198.18.0.1'],
  ...['[::ffff:a00:1]', '[fd00::1]', '[fe80::1]', '[fe80::1%eth0]', '[fec0::1]', '[2001:db8::1%eth0]'],
  ...['[64:ff9b::a00:1]', '[2002:a00:1::]', '[2001::1]', '224.0.0.251', '255.255.255.255', '[ff02::1]'],
  ...['localhost', 'LOCALHOST.', 'a.localhost', 'printer.local', 'example.org', '127.0.0.1.example.org'],
])('a public peer may not name %s', (host) => {
  for (const scheme of ['tcp', 'ws', 'wss', 'other']) {
    const target = readAddress(`${scheme}://${host}:1`)
    for (const peer of [at(2), DHT, 'ws://example.org']) {
      expect(target !== undefined && mayName(readAddress(peer), target)).toBe(false)
    }
  }
})

test.each(['172.32.0.1', '100.128.0.1', '[2001:db8::1]', '[::ffff:203.0.113.9]'])(
  'any peer may name %s',
  (host) => {
    expect(mayName(readAddress(at(2)), readAddress(`tcp://${host}:1`))).toBe(true)
  },
)

test.each([
  ['ws://0.0.0.0:7/a', 'tcp://[::ffff:203.0.113.2]:99', { scheme: 'ws', host: ip(2), port: 7, path: '/a' }],
  ['tcp://[::]:7', 'tcp://[2001:db8::1]:99', { scheme: 'tcp', host: '2001:db8::1', port: 7, path: '' }],
  ['tcp://0.0.0.0:7', 'tcp://[2001:db8::1]:99', undefined],
  ['tcp://0.0.0.0:7', DHT, undefined],
])('the wildcard %s from %s is completed to %j', (listening, peer, expected) => {
  expect(completeWildcard(readAddress(listening), readAddress(peer))).toEqual(expected)
})

test('limits count an IPv6 /64 as one address', () => {
  expect(originOf('tcp://[2001:db8::1]:1')).toBe(originOf('tcp://[2001:db8:0:0:ffff::2]:2'))
  expect(originOf('tcp://[2001:db8::1]:1')).not.toBe(originOf('tcp://[2001:db8:0:1::1]:1'))
})

test('the payload is laid out as documented', () => {
  expect([...encodeAddresses({ own: ['a:1'], others: [] })]).toEqual([1, 3, 0x61, 0x3a, 0x31, 0])
})

test('any payload gives lists or a CodecError', () => {
  const list = (maxLength) => fc.array(fc.string({ unit: 'grapheme', maxLength: 8 }), { maxLength })
  const property = fc.property(
    list(4),
    list(16),
    fc.nat(),
    fc.uint8Array({ maxLength: 3 }),
    (own, others, at, noise) => {
      const bytes = encodeAddresses({ own, others })
      expect(decodeAddresses(bytes)).toEqual({ own, others })
      const cut = at % bytes.length
      try {
        decodeAddresses(Uint8Array.of(...bytes.subarray(0, cut), ...noise, ...bytes.subarray(cut + 1)))
      } catch (error) {
        expect(error).toBeInstanceOf(CodecError)
      }
    },
  )
  fc.assert(property, { seed: 5, numRuns: 500 })
})
