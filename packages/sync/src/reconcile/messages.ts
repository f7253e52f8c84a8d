import { checkChannel, foldChannel, fromHex, type Hash, Reader, toHex, Writer } from '@cable/codec'
import type { CryptoProvider } from '@cable/crypto'
import type { Feed, RangeSummary, Stamp, StampRange } from '@cable/store'
import { peerFault } from '../errors.ts'

const FINGERPRINT_BYTES = 16
const LONGEST_BOUND_BYTES = 7 + 32
const MOST_PARTS = 64
/** Case folding turns one code point of a channel's 64 into at most three. */
const LONGEST_FEED = 1 + 64 * 3 * 2

export const EVERYTHING: StampRange = { from: '', to: 'ff' }
export const MOST_LISTED = 4096

/** What a peer is told of a set of posts: enough to see whether it holds the same. */
export interface Digest {
  count: number
  fingerprint: string
}

export interface FeedRange extends StampRange {
  feed: Feed
}

export interface Subscription {
  /** The oldest messages wanted. */
  since: number
  /** The channels wanted, or none for all. */
  channels: readonly string[]
}

/** The sum is hashed with the count, as in Negentropy, so that sums cannot be subtracted to reveal a hash. */
export function digestOf({ count, sum }: RangeSummary, crypto: CryptoProvider): Digest {
  const input = new Writer().hex(sum.toString(16).padStart(64, '0')).varint(count).finish()
  return { count, fingerprint: toHex(crypto.hash(input).subarray(0, FINGERPRINT_BYTES)) }
}

function whole<T>(payload: Uint8Array, read: (reader: Reader) => T): T {
  const reader = new Reader(payload)
  const value = read(reader)
  reader.end()
  return value
}

function readFeed(reader: Reader): Feed {
  const feed = reader.text('feed')
  if (/^(moderation|users|deletes|type\/[1-9]\d{0,15})$/.test(feed)) return feed as Feed
  if (!/^#./s.test(feed) || feed.length > LONGEST_FEED) throw peerFault('named a feed that cannot exist')
  // Folded again, since the peer's Unicode tables may be older than ours.
  return `#${foldChannel(feed.slice(1))}`
}

function readBound(reader: Reader, field: string): Stamp {
  const bound = toHex(reader.sized(field))
  if (bound.length > 2 * LONGEST_BOUND_BYTES) throw peerFault(`sent a ${field} longer than a stamp`)
  return bound < 'ff' ? bound : 'ff'
}

function writeRange({ feed, from, to }: FeedRange): Writer {
  return new Writer().text(feed).sized(fromHex(from)).sized(fromHex(to))
}

function readRange(reader: Reader): FeedRange {
  return {
    feed: readFeed(reader),
    from: readBound(reader, 'lower bound'),
    to: readBound(reader, 'upper bound'),
  }
}

function readDigest(reader: Reader): Digest {
  return { count: reader.varint('count'), fingerprint: reader.hex(FINGERPRINT_BYTES, 'fingerprint') }
}

export const subscribe = {
  encode({ since, channels }: Subscription): Uint8Array {
    const writer = new Writer().varint(since).varint(channels.length)
    for (const channel of channels) writer.text(channel)
    return writer.finish()
  },
  decode: (payload: Uint8Array): Subscription =>
    whole(payload, (reader) => {
      const since = reader.varint('since')
      const channels = Array.from({ length: reader.count('channel_count', 2) }, () => reader.text('channel'))
      channels.forEach(checkChannel)
      return { since, channels }
    }),
}

export const announce = {
  encode: (feed: Feed, hashes: readonly Hash[]): Uint8Array =>
    new Writer().text(feed).hashes(hashes).finish(),
  decode: (payload: Uint8Array): { feed: Feed; hashes: Hash[] } =>
    whole(payload, (reader) => ({ feed: readFeed(reader), hashes: reader.hashes('hashes') })),
}

export const compareRequest = {
  encode: (range: FeedRange, { count, fingerprint }: Digest): Uint8Array =>
    writeRange(range).varint(count).hex(fingerprint).finish(),
  decode: (payload: Uint8Array): FeedRange & Digest =>
    whole(payload, (reader) => ({ ...readRange(reader), ...readDigest(reader) })),
}

/** Parts run from newest to oldest, so each needs only its lower bound. */
export const compareResponse = {
  encode(parts: readonly (StampRange & Digest)[]): Uint8Array {
    const writer = new Writer().varint(parts.length)
    for (const { from, count, fingerprint } of parts)
      writer.sized(fromHex(from)).varint(count).hex(fingerprint)
    return writer.finish()
  },
  decode: (payload: Uint8Array, asked: StampRange): (StampRange & Digest)[] =>
    whole(payload, (reader) => {
      const length = reader.count('part_count', 2 + FINGERPRINT_BYTES)
      if (length > MOST_PARTS) throw peerFault(`split a range into more than ${MOST_PARTS} parts`)
      let to = asked.to
      return Array.from({ length }, () => {
        const part = { from: readBound(reader, 'lower bound'), to, ...readDigest(reader) }
        if (part.from < asked.from || part.from >= to)
          throw peerFault('split a range into parts that lie outside it')
        to = part.from
        return part
      })
    }),
}

export const listRequest = {
  encode: (range: FeedRange, limit: number): Uint8Array => writeRange(range).varint(limit).finish(),
  decode: (payload: Uint8Array): FeedRange & { limit: number } =>
    whole(payload, (reader) => ({ ...readRange(reader), limit: reader.varint('limit') })),
}

export interface Listing {
  hashes: readonly Hash[]
  rest: StampRange | undefined
}

export const listResponse = {
  encode: ({ hashes, rest }: Listing): Uint8Array =>
    new Writer()
      .hashes(hashes)
      .sized(fromHex(rest?.to ?? ''))
      .finish(),
  decode: (payload: Uint8Array, asked: StampRange, limit: number): Listing =>
    whole(payload, (reader) => {
      const hashes = reader.hashes('hashes')
      const to = readBound(reader, 'rest')
      if (hashes.length > limit) throw peerFault('listed more hashes than were asked for')
      if (to <= asked.from) return { hashes, rest: undefined }
      if (to >= asked.to || hashes.length === 0) throw peerFault('sent a list that gets no further')
      return { hashes, rest: { from: asked.from, to } }
    }),
}
