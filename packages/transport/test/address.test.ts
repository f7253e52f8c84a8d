import fc from 'fast-check'
import { expect, it } from 'vitest'
import { formatAddress, parseAddress, TransportError } from '../src/index.ts'

it.each([
  ['tcp://example.org:13333', 'tcp://example.org:13333'],
  ['\ufeff "TCP://Example.ORG:80/".\r\n', 'tcp://example.org:80'],
  ['<localhost:0>', 'tcp://localhost:0'],
  ['[0:0::1]:5', 'tcp://[::1]:5'],
  ['[FE80::1%eth0]:5', 'tcp://[fe80::1%eth0]:5'],
  ['0x7f.1:5', 'tcp://127.0.0.1:5'],
  ['bücher.example:5', 'tcp://xn--bcher-kva.example:5'],
  ['WSS://example.org/Chat?Room=1#top', 'wss://example.org/Chat?Room=1'],
  ['ws://example.org:80/', 'ws://example.org:80'],
  ['legacy://example.org:1', 'legacy://example.org:1'],
  ['memory://7:1', 'memory://7:1'],
  ['dht://', 'dht://'],
  [`DHT://${'A1'.repeat(32)}/`, `dht://${'a1'.repeat(32)}`],
])('reads %j as %s', (text, canonical) => {
  expect(formatAddress(parseAddress(text))).toBe(canonical)
})

it('gives the parts of an address', () => {
  expect(parseAddress('ws://[::1]:8/a')).toEqual({ scheme: 'ws', host: '::1', port: 8, path: '/a' })
})

it.each([
  [' ', 'is empty'],
  ['example.org', 'has no port'],
  [':80', 'has no host'],
  ['example.org:65536', 'port from 0 to 65535'],
  ['example.org:http', 'port from 0 to 65535'],
  ['::1:80', 'in brackets'],
  ['[::g]:80', 'invalid IPv6'],
  ['300.1.1.1:80', 'invalid host'],
  ['example.org: 80', 'a space'],
  ['tcp://example.org:80/chat', 'has a path'],
  ['tcp:/example.org:80', 'SCHEME://HOST:PORT'],
  ['ws://ada@example.org', 'user name'],
  ['dht://abc', '64 hex digits'],
  ['a'.repeat(2000), 'longer than'],
  [`cabal://${'ab'.repeat(32)}`, /^That is an invite, not an address like HOST:PORT\.$/],
])('names what is wrong with bad address %#', (text, cause) => {
  expect(() => parseAddress(text)).toThrow(cause)
})

it('gives any text a stable reading or a printable TransportError', () => {
  const pieces = ['tcp://', 'ws://', 'dht://', 'x://', 'a', 'É', '1', '::1', ':80', ...':[]/?#%.@\\"> \u001b']
  const nearly = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 7 })
  const property = fc.property(fc.oneof(nearly, fc.string({ unit: 'binary' })), (text) => {
    let address: ReturnType<typeof parseAddress>
    try {
      address = parseAddress(text)
    } catch (error) {
      return error instanceof TransportError && !/\p{C}/u.test(error.message)
    }
    expect(parseAddress(formatAddress(address))).toEqual(address)
    return true
  })
  fc.assert(property, { seed: 1, numRuns: 10_000 })
})

it('refuses an address that would be too long to read back once its host is spelt for DNS', () => {
  expect(() => parseAddress('wss://bücher.example/'.padEnd(1024, 'a'))).toThrow('is longer than')
})
