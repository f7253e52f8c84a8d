import { encodeMessage } from '@cable/codec'
import { MESSAGE } from '../message-types.ts'

const SMALLEST_BUCKET = 512
const LARGEST_STEP = 16 * 1024
/** A padding message's `msg_type` and `req_id`. */
const HEADER_BYTES = 2 + 8

/** A message's size once framed (handshake 4.2): an encrypted length, and a tag for each segment. */
function framedSize(length: number): number {
  return 20 + length + 16 * Math.ceil(length / 65_519)
}

/** A message that brings a write to the next power of two, or, above 16 KiB, the next multiple of that. */
export function paddingFor(messages: readonly Uint8Array[]): Uint8Array {
  const size = messages.reduce((total, { length }) => total + framedSize(length), 0)
  for (let bucket = SMALLEST_BUCKET; ; bucket += Math.min(bucket, LARGEST_STEP)) {
    const length = bucket - size - framedSize(1) + 1
    // `msg_len` grows by a byte at each power of 128, so a few lengths cannot be made.
    const lengthBytes = [1, 2, 3].find((n) => length - n < 128 ** n && length - n >= 128 ** (n - 1))
    if (lengthBytes === undefined || length - lengthBytes < HEADER_BYTES) continue
    const payload = new Uint8Array(length - lengthBytes - HEADER_BYTES)
    return encodeMessage({ type: 'extension', messageType: MESSAGE.padding, id: '0'.repeat(16), payload })
  }
}
