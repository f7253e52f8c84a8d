import fc from 'fast-check'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { decodeMessage, draft8, encodeMessage, MessageDecoder } from '../src/index.ts'
import { legacyDialect } from '../src/legacy.ts'
import {
  A,
  anyMessage,
  B,
  check,
  damaged,
  fault,
  hex,
  rawMessage,
  sized,
  valueOrCodecError,
} from './support.ts'

const id = '0102030405060708'
const other = 'f1f2f3f4f5f6f7f8'

describe('messages', () => {
  it.each([
    ['Hash Response (wire 6.3.3.1)', { type: 'hash-response', hashes: [A, B] }, '00', `02 ${A} ${B}`],
    [
      'Post Response (wire 6.3.3.2)',
      { type: 'post-response', posts: [hex('aa'), hex('bbcc')] },
      '01',
      '01aa 02bbcc 00',
    ],
    ['last Post Response (wire 6.3.3.2)', { type: 'post-response', posts: [] }, '01', '00'],
    ['Post Request (wire 6.3.2.1)', { type: 'post-request', hashes: [A] }, '02', `01 ${A}`],
    [
      'Cancel Request, with an 8-byte cancel_id (wire 6.3.2.2)',
      { type: 'cancel-request', cancelId: other },
      '03',
      other,
    ],
    [
      'Channel Time Range Request (wire 6.3.2.3)',
      { type: 'time-range-request', channel: 'c', start: 1, end: 300, limit: 3 },
      '04',
      '0163 01 ac02 03',
    ],
    [
      'Channel State Request (wire 6.3.2.4)',
      { type: 'channel-state-request', channel: 'c', future: true },
      '05',
      '0163 01',
    ],
    [
      'Channel List Request (wire 6.3.2.5)',
      { type: 'channel-list-request', offset: 1, limit: 2 },
      '06',
      '01 02',
    ],
    [
      'Channel List Response (wire 6.3.3.3)',
      { type: 'channel-list-response', channels: ['c', 'é'] },
      '07',
      '0163 02c3a9 00',
    ],
    [
      'Moderation State Request (moderation 5.2.1.1)',
      { type: 'moderation-state-request', channels: ['c'], future: true, oldest: 5 },
      '08',
      '0163 00 01 05',
    ],
    [
      'message of an extension (wire 6.3.1)',
      { type: 'extension', messageType: 256, payload: hex('aa') },
      '8002',
      'aa',
    ],
  ])('lay out a %s as its table says', (_, body, messageType, fields) => {
    const bytes = rawMessage(`${messageType} ${id} ${fields}`)
    expect(encodeMessage({ id, ...body })).toEqual(bytes)
    expect(decodeMessage(bytes)).toStrictEqual({ id, ...body })
  })

  it('of an unknown reserved type are ignored, whatever follows (wire 6.3.1)', () => {
    expect([rawMessage('09'), rawMessage(`ff01 ${id} ff`)].map(decodeMessage)).toEqual([undefined, undefined])
  })

  it('have a time_end and a limit above 2^53 clamped (wire 6.3.2.3)', () => {
    const most = `${'ff'.repeat(9)}01`
    const message = decodeMessage(rawMessage(`04 ${id} 0163 00 ${most} ${most}`))
    expect(message).toMatchObject({ end: Number.MAX_SAFE_INTEGER, limit: Number.MAX_SAFE_INTEGER })
  })

  it.each([
    ['no type', '', 'CODEC_TRUNCATED msg_type'],
    ['a short id (wire 6.3.1)', '06 0102', 'CODEC_TRUNCATED req_id'],
    ['a 4-byte cancel_id', `03 ${id} 01020304`, 'CODEC_TRUNCATED cancel_id'],
    ['a count beyond the bytes left', `00 ${id} ffffffff0f ${A}`, 'CODEC_TRUNCATED hashes'],
    ['a list of posts with no end', `01 ${id} 01aa`, 'CODEC_TRUNCATED post'],
    ['a future of 2 (wire 6.3.2.4)', `05 ${id} 0163 02`, 'CODEC_BAD_VALUE future'],
    ['a future of 2 (moderation 5.2.1.1)', `08 ${id} 00 02 00`, 'CODEC_BAD_VALUE future'],
    ['an empty channel (wire 5.4.1)', `05 ${id} 00 00`, 'CODEC_OUT_OF_RANGE channel'],
    [
      'a long listed channel (wire 5.4.1)',
      `07 ${id} ${sized('x'.repeat(65))} 00`,
      'CODEC_OUT_OF_RANGE channel',
    ],
    ['a byte after the last field', `06 ${id} 00 00 00`, 'CODEC_TRAILING_BYTES limit'],
  ])('are refused with %s', (_, fields, expected) => {
    expect(fault(() => decodeMessage(rawMessage(fields)))).toBe(expected)
  })

  it.each([
    ['CODEC_BAD_HEX req_id', { id: '01020304', type: 'post-request', hashes: [] }],
    ['CODEC_BAD_VALUE post', { id, type: 'post-response', posts: [hex('')] }],
    ['CODEC_OUT_OF_RANGE channel', { id, type: 'channel-list-response', channels: ['a', '', 'b'] }],
    ['CODEC_OUT_OF_RANGE msg_type', { id, type: 'extension', messageType: 255, payload: hex('') }],
  ])('are not written with %s', (expected, message) => {
    expect(fault(() => encodeMessage(message))).toBe(expected)
  })
})

describe.each([draft8, legacyDialect])('a MessageDecoder for $name', (dialect) => {
  const messages = fc.array(anyMessage(dialect.requestIdBytes), { minLength: 1, maxLength: 4 })
  const unknown = rawMessage('09 ffff')
  const streamOf = (list) =>
    Uint8Array.from(list.flatMap((message) => [...unknown, ...dialect.encode(message)]))

  function decodeInChunks(stream, size) {
    const decoder = new MessageDecoder({ dialect })
    const starts = Array.from({ length: Math.ceil(stream.length / size) }, (_, index) => index * size)
    return starts.flatMap((start) => decoder.push(stream.slice(start, start + size)))
  }

  it('finds the same messages wherever the stream is cut, and skips unknown types (wire 6.3.1)', () => {
    check(
      fc.property(messages, fc.integer({ min: 1, max: 200 }), (list, size) => {
        expect(decodeInChunks(streamOf(list), size)).toEqual(list)
      }),
    )
  })

  it('gives the same messages, or a CodecError, wherever a damaged stream is cut', () => {
    check(
      fc.property(damaged(messages.map(streamOf)), fc.integer({ min: 1, max: 20 }), (stream, size) => {
        const whole = valueOrCodecError(() => new MessageDecoder({ dialect }).push(stream))
        expect(valueOrCodecError(() => decodeInChunks(stream, size))).toEqual(whole)
      }),
      500,
    )
  })
})

describe('a MessageDecoder', () => {
  const request = encodeMessage({ id, type: 'channel-list-request', offset: 0, limit: 0 })

  it('refuses a length before any of its body, and everything after that', () => {
    const decoder = new MessageDecoder({ maxMessageBytes: 11 })
    expect(decoder.push(request)).toHaveLength(1)
    expect(fault(() => decoder.push(hex('0c')))).toBe('CODEC_MESSAGE_TOO_LARGE msg_len')
    expect(fault(() => decoder.push(request))).toBe('CODEC_MESSAGE_TOO_LARGE msg_len')
  })

  it('refuses a length that never ends, and one of zero', () => {
    expect(fault(() => new MessageDecoder().push(hex('80'.repeat(10))))).toBe('CODEC_BAD_VARINT msg_len')
    expect(fault(() => new MessageDecoder().push(hex('00')))).toBe('CODEC_TRUNCATED msg_type')
  })

  it('copies each trickled byte only a few times', () => {
    const bytes = encodeMessage({ id, type: 'extension', messageType: 300, payload: new Uint8Array(400_000) })
    const set = vi.spyOn(Uint8Array.prototype, 'set')
    onTestFinished(() => set.mockRestore())
    const decoder = new MessageDecoder()
    const found = []
    for (let start = 0; start < bytes.length; start += 100)
      found.push(...decoder.push(bytes.subarray(start, start + 100)))
    const copied = set.mock.calls.reduce((sum, [source]) => sum + source.length, 0)
    expect(found.map(({ payload }) => payload.length)).toEqual([400_000])
    expect(copied).toBeGreaterThan(400_000)
    expect(copied).toBeLessThan(3 * bytes.length)
  })
})
