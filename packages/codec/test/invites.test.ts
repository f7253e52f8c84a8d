import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { decodeSeed, encodeSeed, formatInvite, fromHex, parseInvite } from '../src/index.ts'
import { A, B, check, fault, hex, valueOrCodecError } from './support.ts'

const KEY = '0f1e'.repeat(16)
const key = fromHex(KEY)
const seed = [
  { publicKey: A, role: 'admin' },
  { publicKey: B, role: 'mod' },
]
const peersOf = (peer) => parseInvite(`cabal://${KEY}?peer=${peer}`).peers

describe('a moderation seed (moderation 4.7.2)', () => {
  it('is pairs of a role and a key, with admin written as 0', () => {
    expect(encodeSeed(seed)).toEqual(hex(`00 ${A} 01 ${B}`))
  })

  it('is read with both 0 and the 2 of the example in moderation 4.7.3 as admin', () => {
    expect([`00 ${A} 01 ${B}`, `02 ${A} 01 ${B}`].map(hex).map(decodeSeed)).toEqual([seed, seed])
  })

  it('has at most 16 roles', () => {
    expect(decodeSeed(encodeSeed(new Array(16).fill(seed[0])))).toHaveLength(16)
    expect(fault(() => encodeSeed(new Array(17).fill(seed[0])))).toBe('CODEC_OUT_OF_RANGE seed')
    expect(fault(() => decodeSeed(hex(`00${A}`.repeat(17))))).toBe('CODEC_OUT_OF_RANGE seed')
  })

  it('gives roles or a CodecError for any bytes', () => {
    expect(fault(() => decodeSeed(hex(`03${A}`)))).toBe('CODEC_BAD_VALUE role')
    expect(fault(() => decodeSeed(hex('00ab')))).toBe('CODEC_TRUNCATED public_key')
    check(
      fc.property(fc.uint8Array({ max: 3, maxLength: 100, size: 'max' }), (bytes) => {
        const roles = valueOrCodecError(() => decodeSeed(bytes))
        if (roles) expect(roles.length * 33).toBe(bytes.length)
      }),
    )
  })
})

describe('an invite', () => {
  const invite = { key, peers: ['tcp://[::1]:13333', 'wss://chat.example'], discover: ['dht', 'lan'], seed }
  const link = formatInvite(invite)

  it('is a link that a person can read', () => {
    expect(formatInvite({ key })).toBe(`cabal://${KEY}`)
    expect(link).toBe(
      `cabal://${KEY}?peer=tcp://%5B::1%5D:13333&peer=wss://chat.example&discover=dht,lan&admin=${A}&mod=${B}`,
    )
  })

  describe.each([
    ['as it is', (text) => text],
    ['without its scheme', (text) => text.replace('cabal://', '')],
    ['in upper case', (text) => text.toUpperCase()],
    ['among spaces and line ends', (text) => `\ufeff \t${text}\u00a0\r\n`],
    ['wrapped over lines', (text) => `${text.slice(0, 40)}\r\n  ${text.slice(40)}\u200b`],
    ['in quotes', (text) => `"${text}"`],
    ['in single quotes and backticks', (text) => `\`'${text}'\``],
    ['in curly quotes', (text) => `“${text}”`],
    ['in angle brackets', (text) => `<${text}>`],
    ['with a trailing slash', (text) => `${text}/`],
    ['with a slash after the key', (text) => text.replace(KEY, `${KEY}/`)],
    ['with a full stop', (text) => `${text}.`],
    ['with &amp;', (text) => text.replaceAll('&', '&amp;')],
    ['with all of them', (text) => ` ("<${text.replaceAll('&', '&amp;amp;').toUpperCase()}/>").\n`],
  ])('pasted %s', (_, paste) => {
    it('gives the same result', () => {
      expect(parseInvite(paste(link))).toEqual(invite)
      expect(parseInvite(paste(`cabal://${KEY}`))).toEqual({ key, peers: [], discover: [], seed: [] })
      expect(parseInvite(paste(`cabal://${KEY}?peer=host:1`)).peers).toEqual(['tcp://host:1'])
    })
  })

  it("takes the specification's seed in hex, also as its example prints it (moderation 4.7.2)", () => {
    for (const digits of [`02${A}01${B}`, `2${A}1${B}`]) {
      expect(parseInvite(`${KEY}?seed=${digits}`).seed).toEqual(seed)
    }
  })

  it('names each thing once, and ignores parameters that it does not know', () => {
    const text = `${KEY}?peer=h:1&peer=tcp%3A%2F%2FH%3A1&discover=lan&discover=lan&mod=${B}&seed=01${B}&later=%`
    expect(parseInvite(text)).toEqual({ key, peers: ['tcp://h:1'], discover: ['lan'], seed: [seed[1]] })
  })

  it.each([
    'wss://h/Cable/',
    'wss://h/a.',
    "ws://h:1/?a=b&c=%2F+,#')",
    'tcp://[fe80::1%Eth0]:1',
    'tcp://legacy:1',
  ])('carries the address %s unchanged', (peer) => {
    expect(parseInvite(formatInvite({ key, peers: [peer] })).peers).toEqual([peer])
  })

  it.each([
    'legacy://h:1',
    'LEGACY://h:1',
    'legacy%3A%2F%2Fh:1',
    '%6Cegacy://h:1',
    '%256Cegacy://h:1',
    'legacy%253A%252F%252Fh:1',
    '%20legacy://h:1',
    'leg%09acy://h:1',
    'leg\u200bacy://h:1',
    '%22legacy://h:1%22',
    'legacy:h:1',
    'legacy:/h:1',
    'legacy:\\\\h:1',
    'legacy+tcp://h:1',
    'ｌｅｇａｃｙ://h:1',
    'tcp://legacy://h:1',
    'h:1,legacy://h:1',
  ])('never carries the peer %s', (peer) => {
    expect(fault(() => peersOf(peer))).toBe('CODEC_BAD_INVITE peer')
    expect(fault(() => formatInvite({ key, peers: [peer] }))).toBe('CODEC_BAD_INVITE peer')
  })

  it.each([
    ['', /key must be 64 hex digits, but it has 0/],
    [KEY.slice(1), /key must be 64 hex digits, but it has 63/],
    [`${KEY.slice(1)}g`, /key .* other characters/],
    [`https://${KEY}`, /starts with cabal:\/\//],
    [`legacy://${KEY}`, /starts with cabal:\/\//],
    [`${KEY}?peer=legacy://h:1`, /legacy:\/\/ peer/],
    [`${KEY}?peer=h:65536`, /not an address/],
    [`${KEY}?peer=h%1B:1`, /not an address/],
    [`${KEY}?peer=%E0`, /broken % escape/],
    [`${KEY}?discover=tor`, /dht, lan/],
    [`${KEY}?admin=abc`, /admin must be 64 hex digits/],
    [`${KEY}?admin=${A}&mod=${A}`, /both admin and mod/],
    [`${KEY}?seed=00ab`, /seed is not a moderation seed/],
    [
      `${KEY}?${Array.from({ length: 17 }, (_, n) => `mod=${A.slice(2)}${n + 10}`).join('&')}`,
      /at most 16 roles/,
    ],
    [`${KEY}?${Array.from({ length: 65 }, (_, n) => `peer=h:${n}`).join('&')}`, /at most 64 addresses/],
    [KEY.repeat(300), /too long/],
  ])('is refused with a cause that does not quote the key (%#)', (text, cause) => {
    expect(() => parseInvite(text)).toThrow(cause)
    expect(() => parseInvite(text)).not.toThrow(KEY.slice(1, 20))
  })

  it('gives a CodecError, or an invite that is written back the same, for any text', () => {
    const pieces = [
      '&peer=',
      '&peer=ws://h',
      '&peer=h:1',
      '&mod=',
      '&seed=',
      'legacy',
      '://',
      A,
      ...':/.%1é ,#[]',
    ]
    const unit = fc.oneof(
      { weight: 9, arbitrary: fc.constantFrom(...pieces) },
      fc.string({ unit: 'binary', maxLength: 2 }),
    )
    check(
      fc.property(fc.string({ unit, maxLength: 5 }), (query) => {
        const parsed = valueOrCodecError(() => parseInvite(`${KEY}?${query}`))
        if (!parsed) return
        expect(parseInvite(formatInvite(parsed))).toEqual(parsed)
        expect(parsed.peers.filter((peer) => peer.startsWith('legacy'))).toEqual([])
      }),
      1500,
    )
  })
})
