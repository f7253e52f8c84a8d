import { nobleCrypto } from '@cable/crypto'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { decodePost, isChannelPost, isModerationPost, signedPart, signPost, toHex } from '../src/index.ts'
import {
  A,
  anyDraft,
  B,
  check,
  damaged,
  fault,
  identity,
  rawPost,
  sign,
  sized,
  valueOrCodecError,
} from './support.ts'

const why = { reason: 'r', localOnly: false }
const text = { type: 'text', channel: 'c', text: 'hi' }
const topic = { type: 'topic', channel: 'c', topic: '€' }
const role = { type: 'role', ...why, channel: '', recipient: A, role: 'mod' }
const hide = { type: 'moderation', ...why, channel: 'c', recipients: [A], action: 'hide-post' }
const block = { type: 'block', ...why, recipients: [A], drop: true, notify: false }
const unblock = { type: 'unblock', ...why, localOnly: true, recipients: [A, B], undrop: true }

const LAYOUTS = [
  ['post/text (wire 6.2.2)', text, '00 01', '0163 026869'],
  ['post/delete (wire 6.2.3)', { type: 'delete', hashes: [A, B] }, '01 01', `02 ${A} ${B}`],
  [
    'post/info (wire 6.2.4)',
    { type: 'info', pairs: [{ key: 'k', value: Uint8Array.of(9) }] },
    '02 01',
    '01 016b 0109',
  ],
  ['post/topic (wire 6.2.5)', topic, '03 01', '0163 03e282ac'],
  ['post/join (wire 6.2.6)', { type: 'join', channel: 'c' }, '04 01', '0163'],
  ['post/leave (wire 6.2.7)', { type: 'leave', channel: 'c' }, '05 01', '0163'],
  ['post/role (moderation 5.1.2)', role, '06 01', `0172 00 00 ${A} 01`],
  ['post/moderation (moderation 5.1.3)', hide, '07 01', `0172 00 0163 01 ${A} 02`],
  ['post/block (moderation 5.1.4)', block, '08 01', `0172 00 01 ${A} 01 00`],
  ['post/unblock (moderation 5.1.5)', unblock, '09 01', `0172 01 02 ${A} ${B} 01`],
  [
    'an extension (wire 6.2.1)',
    { type: 'extension', postType: 256, payload: Uint8Array.of(1) },
    '8002 01',
    '01',
  ],
]

// Where a test is about fields and not signatures, this keeps it quick.
const unsigned = { crypto: { ...nobleCrypto, sign: () => new Uint8Array(64) } }

describe.each(LAYOUTS)('%s', (_, body, typeAndTime, fields) => {
  const post = sign({ ...body, links: [B] })

  it('is laid out as its table says', () => {
    expect(toHex(post.bytes.subarray(96))).toBe(`01 ${B} ${typeAndTime} ${fields}`.replaceAll(' ', ''))
    const { hash, bytes } = post
    expect(decodePost(bytes)).toStrictEqual({
      ...body,
      links: [B],
      timestamp: 1,
      author: toHex(identity.publicKey),
      hash,
      bytes,
    })
  })

  // An extension's payload is whatever follows the header.
  if (body.type === 'extension') return

  it('is malformed when cut short, or with a byte after its last field (wire 5.1.4)', () => {
    for (let length = 0; length < post.bytes.length; length++) {
      expect(fault(() => decodePost(post.bytes.subarray(0, length)))).toMatch(/^CODEC_TRUNCATED/)
    }
    expect(fault(() => decodePost(Uint8Array.of(...post.bytes, 7)))).toMatch(/^CODEC_TRAILING_BYTES/)
  })
})

describe('a post', () => {
  it('is signed over everything after the signature (wire 4.2, 6.2.1)', async () => {
    const post = sign(text)
    const altered = decodePost(post.bytes.with(-1, 0x21))
    expect(signedPart(post).message).toEqual(post.bytes.subarray(96))
    expect(await nobleCrypto.verify([post, altered].map(signedPart))).toEqual([true, false])
  })

  it('is named by the plain BLAKE2b-256 of its bytes as received (wire 4.1, 5.1.2)', () => {
    const padded = rawPost(4, '0163', '8100')
    expect(decodePost(padded)).toMatchObject({
      timestamp: 1,
      hash: '4fce17a2d27e6b2750da608f8d555fd0ec6364229363528ca44bfce8fe2df798',
    })
    expect(decodePost(padded).bytes).toBe(padded)
    expect(decodePost(padded, { hash: A }).hash).toBe(A)
  })

  it('numbers roles and actions as moderation 5.1.2 and 5.1.3 do', () => {
    const roles = [0, 1, 2].map((n) => decodePost(rawPost(6, `00 00 00 ${A} 0${n}`)).role)
    expect(roles).toEqual(['admin', 'mod', 'user'])
    const actions = [...'01234567'].map((n) => decodePost(rawPost(7, `00 00 0163 00 0${n}`)).action)
    expect(actions.join(' ')).toBe(
      'hide-user unhide-user hide-post unhide-post drop-post undrop-post drop-channel undrop-channel',
    )
  })

  it('is told apart by kind (wire 5.1.2.1)', () => {
    const posts = LAYOUTS.map(([, body]) => sign(body))
    expect(posts.filter(isChannelPost).map(({ type }) => type)).toEqual(['text', 'topic', 'join', 'leave'])
    expect(posts.filter(isModerationPost).map(({ type }) => type)).toEqual([
      'role',
      'moderation',
      'block',
      'unblock',
    ])
  })

  it('keeps a leading U+FEFF', () => {
    expect(sign({ ...text, text: '\ufeffhi' }).text).toBe('\ufeffhi')
  })

  it('has a timestamp above 2^53 clamped', () => {
    expect(decodePost(rawPost(4, '0163', `${'ff'.repeat(9)}01`)).timestamp).toBe(Number.MAX_SAFE_INTEGER)
  })

  it('may act on over 16 recipients when read, as that limit is only a SHOULD (moderation 5.1.3)', () => {
    expect(decodePost(rawPost(7, `00 00 00 11 ${A.repeat(17)} 00`)).recipients).toHaveLength(17)
  })
})

describe('limits', () => {
  const faces = (count) => '😀'.repeat(count)
  const users = (count) => new Array(count).fill(A)

  it.each([
    ['text has at most 4,096 bytes (wire 6.2.2)', text, 'text', faces(1024), `${faces(1024)}x`],
    ['a topic has at most 512 code points (wire 6.2.5)', topic, 'topic', faces(512), 'x'.repeat(513)],
    ['a channel has at most 64 code points (wire 5.4.1)', text, 'channel', faces(64), 'x'.repeat(65)],
    ['a channel has at least 1 code point (wire 5.4.1)', topic, 'channel', 'x', ''],
    ["a role's channel is a channel (moderation 5.1.2)", role, 'channel', faces(64), 'x'.repeat(65)],
    ['a reason has at most 128 code points (moderation 5.1.1)', role, 'reason', faces(128), 'x'.repeat(129)],
    ['a block has at most 16 recipients (moderation 5.1.4)', block, 'recipients', users(16), users(17)],
    ['an unblock has at least 1 recipient (moderation 5.1.5)', unblock, 'recipients', users(1), []],
    ['our actions have at most 16 recipients (moderation 5.1.3)', hide, 'recipients', users(16), users(17)],
    ['our actions have at least 1 recipient (moderation 5.1.3)', hide, 'recipients', users(1), []],
  ])('%s', (_, body, field, allowed, refused) => {
    expect(sign({ ...body, [field]: allowed })[field]).toEqual(allowed)
    expect(fault(() => sign({ ...body, [field]: refused }))).toBe(`CODEC_OUT_OF_RANGE ${field}`)
  })

  it.each([
    ['CODEC_BAD_TEXT text', { ...text, text: 'half \ud83d' }],
    ['CODEC_BAD_TEXT reason', { ...block, reason: '\ude00' }],
    ['CODEC_BAD_HEX links', { ...text, links: ['abcd'] }],
    ['CODEC_BAD_HEX recipient', { ...role, recipient: 'z'.repeat(64) }],
    ['CODEC_BAD_VALUE role', { ...role, role: 'owner' }],
    ['CODEC_BAD_VALUE timestamp', { ...text, timestamp: -1 }],
    ['CODEC_BAD_VALUE post_type', { type: 'poll' }],
    ['CODEC_OUT_OF_RANGE post_type', { type: 'extension', postType: 255, payload: new Uint8Array(0) }],
  ])('signing gives %s', (expected, body) => {
    expect(fault(() => sign(body))).toBe(expected)
  })

  it.each([
    ['text over 4,096 bytes (wire 6.2.2)', 0, `0163 ${sized('x'.repeat(4097))}`, 'CODEC_OUT_OF_RANGE text'],
    ['text that is not UTF-8 (wire 6.2.2)', 0, '0163 01ff', 'CODEC_BAD_TEXT text'],
    ['a topic that is not UTF-8 (wire 6.2.5)', 3, '0163 01ff', 'CODEC_BAD_TEXT topic'],
    ['an info key that is not UTF-8 (wire 6.2.4)', 2, '01 01ff 00', 'CODEC_BAD_TEXT key'],
    ['a reason that is not UTF-8 (moderation 5.1.1)', 6, `01ff 00 00 ${A} 00`, 'CODEC_BAD_TEXT reason'],
    ['an overlong UTF-8 sequence', 0, '0163 02c0af', 'CODEC_BAD_TEXT text'],
    ['a surrogate in UTF-8', 4, '03eda080', 'CODEC_BAD_TEXT channel'],
    ['a long topic (wire 6.2.5)', 3, `0163 ${sized('x'.repeat(513))}`, 'CODEC_OUT_OF_RANGE topic'],
    ['an empty channel (wire 5.4.1)', 4, '00', 'CODEC_OUT_OF_RANGE channel'],
    ['a long channel (wire 5.4.1)', 5, sized('x'.repeat(65)), 'CODEC_OUT_OF_RANGE channel'],
    ['a count beyond the bytes left', 1, `ffffffffff0f ${A}`, 'CODEC_TRUNCATED hashes'],
    ['a privacy of 2 (moderation 5.1.1)', 6, `00 02 00 ${A} 00`, 'CODEC_BAD_VALUE privacy'],
    [
      'a long reason (moderation 5.1.1)',
      9,
      `${sized('x'.repeat(129))} 00 01 ${A} 00`,
      'CODEC_OUT_OF_RANGE reason',
    ],
    ['a role of 3 (moderation 5.1.2)', 6, `00 00 00 ${A} 03`, 'CODEC_BAD_VALUE role'],
    ['an action of 8 (moderation 5.1.3)', 7, `00 00 00 01 ${A} 08`, 'CODEC_BAD_VALUE action'],
    [
      'a channel drop with recipients (moderation 5.1.3.3)',
      7,
      `00 00 0163 01 ${A} 06`,
      'CODEC_OUT_OF_RANGE recipients',
    ],
    [
      'a channel drop with no channel (moderation 5.1.3.7)',
      7,
      '00 00 00 00 06',
      'CODEC_OUT_OF_RANGE channel',
    ],
    ['a block of nobody (moderation 5.1.4)', 8, '00 00 00 00 00', 'CODEC_OUT_OF_RANGE recipients'],
    ['a notify of 2 (moderation 5.1.4)', 8, `00 00 01 ${A} 00 02`, 'CODEC_BAD_VALUE notify'],
    [
      'an unblock of 17 (moderation 5.1.5)',
      9,
      `00 00 11 ${A.repeat(17)} 00`,
      'CODEC_OUT_OF_RANGE recipients',
    ],
    ['the first unknown type (wire 5.1.4)', 10, '', 'CODEC_UNKNOWN_TYPE post_type'],
    ['the last reserved type (wire 6.2.1)', 255, '', 'CODEC_UNKNOWN_TYPE post_type'],
  ])('reading refuses %s', (_, postType, fields, expected) => {
    expect(fault(() => decodePost(rawPost(postType, fields)))).toBe(expected)
  })
})

describe('any post', () => {
  it('reads back as it was written', () => {
    check(
      fc.property(anyDraft, (draft) => void expect(signPost(draft, identity, unsigned)).toMatchObject(draft)),
    )
  })

  it('gives a post or a CodecError when damaged', () => {
    const valid = anyDraft.map((draft) => signPost(draft, identity, unsigned).bytes)
    check(
      fc.property(damaged(valid, 96), (bytes) => {
        expect(valueOrCodecError(() => decodePost(bytes).bytes) ?? bytes).toBe(bytes)
      }),
      1000,
    )
  })
})
