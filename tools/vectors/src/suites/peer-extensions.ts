import { malformed, message } from '../model/extensions.ts'
import { arbitrary, flip, hash, utf8, varint } from '../model/fields.ts'
import { CABAL_KEY, keyOf, NOW, sign } from '../model/users.ts'

const PUBLIC = 'tcp://203.0.113.7:13333'
const PRIVATE = 'tcp://192.168.1.7:13333'
const LOOPBACK = 'tcp://127.0.0.1:13333'

const TAKEN: [name: string, sender: string, address: string, taken: boolean][] = [
  ['public from public', PUBLIC, 'tcp://198.51.100.1:13333', true],
  ['private from public', PUBLIC, 'tcp://10.0.0.1:13333', false],
  ['private from private', PRIVATE, 'tcp://10.0.0.1:13333', true],
  ['private IPv6 from public', PUBLIC, 'tcp://[fd00::1]:13333', false],
  ['loopback from private', PRIVATE, LOOPBACK, false],
  ['loopback from loopback', LOOPBACK, 'ws://127.0.0.1:8080', true],
  ['loopback spelt in hex', PUBLIC, 'tcp://0x7f.1:13333', false],
  ['loopback spelt as IPv6', PUBLIC, 'tcp://[::ffff:127.0.0.1]:13333', false],
  ['link-local from another address', LOOPBACK, 'tcp://169.254.7.7:13333', false],
  ['a host name', PUBLIC, 'tcp://chat.example:13333', false],
  ['legacy://', PUBLIC, 'legacy://203.0.113.7:13333', false],
]

export function peerExchange() {
  return {
    valid: [
      message('Addresses', 270, {
        own: ['tcp://0.0.0.0:13333'],
        others: [PUBLIC, 'ws://[2001:db8::1]:8080'],
      }),
      message('Addresses with one that is skipped', 270, { own: [], others: ['not an address', PUBLIC] }),
      message('Full', 271, { own: [], others: [PUBLIC] }),
    ],
    invalid: [
      malformed('5 own addresses', 270, { own: Array(5).fill(PUBLIC), others: [] }),
      malformed('17 others', 270, { own: [], others: Array(17).fill(PUBLIC) }),
      malformed('an address of 256 bytes', 270, { own: ['x'.repeat(256)], others: [] }),
      malformed('a byte after the last field', 270, '000000'),
    ],
    addresses: TAKEN.map(([name, sender, address, taken]) => ({ name, sender, address, taken })),
  }
}

export function presence() {
  const expiresAt = NOW + 15 * 60_000
  const statement = (cabalKey: string, end: number): string =>
    utf8('cable/presence/1') + hash(cabalKey) + keyOf('aleph') + varint(end)
  const signed = statement(CABAL_KEY, expiresAt)
  const lease = (name: string, valid: boolean, signature: string) => ({
    name,
    public_key: keyOf('aleph'),
    expires_at: expiresAt,
    statement: signed,
    signature,
    valid,
  })
  const route = { public_key: keyOf('aleph'), distance: 1, expires_at: expiresAt }
  return {
    leases: [
      lease('a lease', true, sign('aleph', signed)),
      lease('signed for another cabal', false, sign('aleph', statement(arbitrary('another key'), expiresAt))),
      lease('signed with an earlier end', false, sign('aleph', statement(CABAL_KEY, NOW))),
      lease('a changed signature', false, flip(sign('aleph', signed), 32)),
    ],
    valid: [
      message('the sender, with a lease', 272, {
        routes: [{ ...route, signed: 1, signature: sign('aleph', signed) }],
      }),
      message('a withdrawal, and a route whose lease is known', 272, {
        routes: [
          { public_key: keyOf('bert'), distance: 0 },
          { ...route, distance: 3, signed: 0 },
        ],
      }),
    ],
    invalid: [
      malformed('signed 2', 272, { routes: [{ ...route, signed: 2 }] }),
      malformed('signed 1 with no signature', 272, { routes: [{ ...route, signed: 1, signature: '' }] }),
      malformed('fields after a withdrawal', 272, `01${keyOf('bert')}00${varint(expiresAt)}00`),
    ],
  }
}
