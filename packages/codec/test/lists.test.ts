import { expect, test } from 'vitest'
import { decodeMessage, decodePost, encodeMessage, Reader, Writer } from '../src/index.ts'

const id = '00'.repeat(8)
const roundTrip = (body) => decodeMessage(encodeMessage({ ...body, id }))
const info = (...fields) => decodePost(Buffer.concat([Buffer.alloc(96), Uint8Array.of(0, 2, 0), ...fields]))
const pairs = (count) => Buffer.alloc(3 * count, Uint8Array.of(1, 107, 0))
const varint = (value) => new Writer().varint(value).finish()

test.each([
  ['posts', (count) => roundTrip({ type: 'post-response', posts: Array(count).fill(Uint8Array.of(1)) })],
  ['channels', (count) => roundTrip({ type: 'channel-list-response', channels: Array(count).fill('a') })],
  ['info pairs', (count) => info(varint(count), pairs(count))],
  ['info pairs in the earlier layout', (count) => info(pairs(count), varint(0))],
  [
    "an extension's items",
    (count) => new Reader(Buffer.concat([varint(count), pairs(count)])).count('items', 3),
  ],
])('a message cannot hold millions of tiny %s (wire 7.2.1.3)', (_, read) => {
  expect(read(65_536)).toBeTruthy()
  expect(() => read(65_537)).toThrow(expect.objectContaining({ name: 'CodecError' }))
})
