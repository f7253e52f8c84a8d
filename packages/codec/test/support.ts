import { createIdentity } from '@cable/crypto'
import fc from 'fast-check'
import { expect } from 'vitest'
import { CodecError, fromHex, signPost, toHex } from '../src/index.ts'

export const identity = createIdentity({ seed: new Uint8Array(32).fill(7) })
export const A = 'a1'.repeat(32)
export const B = 'b2'.repeat(32)

export const utf8 = (text) => new TextEncoder().encode(text)
export const sign = (body) => signPost({ links: [], timestamp: 1, ...body }, identity)

/** Bytes from hex with spaces between its fields. */
export const hex = (spaced) => fromHex(spaced.replaceAll(' ', ''))

/** The hex of a varint. Written apart from `Writer`, so that the tests do not check it against itself. */
export const varint = (n) =>
  n < 128 ? toHex(Uint8Array.of(n)) : toHex(Uint8Array.of((n % 128) + 128)) + varint(Math.floor(n / 128))

/** The hex of a length and that much text. */
export const sized = (text) => varint(utf8(text).length) + toHex(utf8(text))

/** A post with no links and a blank signature. */
export const rawPost = (postType, fields, timestamp = '01') =>
  hex(`${'00'.repeat(96)} 00 ${varint(postType)} ${timestamp} ${fields}`)

/** A message with its `msg_len`. */
export const rawMessage = (fields) => hex(varint(hex(fields).length) + fields)

/** The code and field of the CodecError that `action` throws, whose message must name that field. */
export function fault(action) {
  try {
    action()
  } catch (error) {
    if (!(error instanceof CodecError)) throw error
    expect(error.message).toContain(error.field)
    return `${error.code} ${error.field}`
  }
  return 'no fault'
}

/** What `action` returns, or `undefined` if it throws a CodecError. Any other error fails the test. */
export function valueOrCodecError(action) {
  try {
    return action()
  } catch (error) {
    if (error instanceof CodecError) return undefined
    throw error
  }
}

export const check = (property, numRuns = 300) => fc.assert(property, { seed: 13_333, numRuns })

const hexOf = (length) => fc.uint8Array({ minLength: length, maxLength: length }).map(toHex)
const text = (minLength, maxLength) => fc.string({ unit: 'binary', minLength, maxLength })
const shape = (type, fields) => fc.record({ type: fc.constant(type), ...fields }, { noNullPrototype: true })
const list = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 4 })
const hash = hexOf(32)
const channel = text(1, 16)
const number = fc.maxSafeNat()
const flag = fc.boolean()
const header = { reason: text(0, 128), localOnly: flag }
const extensionType = fc.integer({ min: 256 })

const anyBody = fc.oneof(
  shape('text', { channel, text: text(0, 1024) }),
  shape('delete', { hashes: list(hash) }),
  shape('info', { pairs: list(fc.record({ key: text(1, 3), value: fc.uint8Array() })) }),
  shape('topic', { channel, topic: text(0, 512) }),
  shape('join', { channel }),
  shape('leave', { channel }),
  shape('role', {
    ...header,
    channel: text(0, 64),
    recipient: hash,
    role: fc.constantFrom('admin', 'mod', 'user'),
  }),
  shape('moderation', { ...header, channel, recipients: list(hash, 1), action: fc.constant('drop-post') }),
  shape('block', { ...header, recipients: list(hash, 1), drop: flag, notify: flag }),
  shape('unblock', { ...header, recipients: list(hash, 1), undrop: flag }),
  shape('extension', { postType: extensionType, payload: fc.uint8Array() }),
)

export const anyDraft = fc
  .tuple(anyBody, list(hash), number)
  .map(([body, links, timestamp]) => ({ ...body, links, timestamp }))

export function anyMessage(idBytes) {
  const id = hexOf(idBytes)
  return fc.oneof(
    shape('hash-response', { id, hashes: list(hash) }),
    shape('post-response', { id, posts: list(fc.uint8Array({ minLength: 1 })) }),
    shape('post-request', { id, hashes: list(hash) }),
    shape('cancel-request', { id, cancelId: id }),
    shape('time-range-request', { id, channel, start: number, end: number, limit: number }),
    shape('channel-state-request', { id, channel, future: flag }),
    shape('channel-list-request', { id, offset: number, limit: number }),
    shape('channel-list-response', { id, channels: list(channel) }),
    shape('moderation-state-request', { id, channels: list(channel), future: flag, oldest: number }),
  )
}

/** Valid bytes with a few replaced, inserted or removed, from `start` on. */
export const damaged = (valid, start = 0) =>
  fc
    .tuple(valid, list(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), 1))
    .map(([bytes, edits]) => {
      const edited = [...bytes]
      for (const [at, removed, added] of edits)
        edited.splice(start + (at % (bytes.length - start)), removed, ...added)
      return Uint8Array.from(edited)
    })
