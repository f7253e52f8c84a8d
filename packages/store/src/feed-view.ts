import type { Hash, Post } from '@cable/codec'
import { postsOfRecords } from './entries.ts'
import { type Feed, hashOfStamp, type Stamp, stampOf, TIME_DIGITS } from './feeds.ts'
import { batches, keys, POSTS_AT_ONCE, past } from './keys.ts'
import type { Ledger } from './ledger.ts'
import { BUCKET_DIGITS, decodeSummary, numberOfHash, type RangeSummary } from './tallies.ts'

/** The stamps from `from` up to, and not including, `to`. `''` is below every stamp and `'ff'` above. */
export interface StampRange {
  /** The lower bound. */
  from: Stamp
  /** The upper bound. */
  to: Stamp
}

/** One post, or one bucket of them, by its lower bound. */
interface Piece extends RangeSummary {
  from: Stamp
}

/**
 * A feed as a sorted set of stamps, for answering peers. Long ranges are read in many short transactions, so
 * posts that arrive meanwhile may or may not be included.
 */
export interface FeedView {
  /** The hashes of the newest `limit` posts of a range, newest first, and the part of the range that is left. */
  list(
    range: StampRange,
    limit: number,
  ): Promise<{
    /** The hashes. */
    hashes: Hash[]
    /** What lies below them, if anything may. */
    rest: StampRange | undefined
  }>
  /** Sums up a range. Without a filter this reads stored sums, not every post. */
  summarize(range: StampRange): Promise<RangeSummary>
  /** Cuts a range into parts of about `size` posts, newest first, and sums up each. */
  divide(range: StampRange, size: number): Promise<(StampRange & RangeSummary)[]>
}

export class StoredFeed implements FeedView {
  readonly #ledger: Ledger
  readonly #feed: Feed
  readonly #accept: ((post: Post) => boolean) | undefined

  constructor(ledger: Ledger, feed: Feed, accept: ((post: Post) => boolean) | undefined) {
    this.#ledger = ledger
    this.#feed = feed
    this.#accept = accept
  }

  async list(range: StampRange, limit: number): Promise<{ hashes: Hash[]; rest: StampRange | undefined }> {
    const hashes: Hash[] = []
    let to = range.to
    for await (const stamps of this.#stamps(range, Math.min(limit + 1, POSTS_AT_ONCE))) {
      for (const stamp of stamps) {
        if (hashes.length === limit) return { hashes, rest: { from: range.from, to } }
        hashes.push(hashOfStamp(stamp))
        to = stamp
      }
    }
    return { hashes, rest: undefined }
  }

  async summarize(range: StampRange): Promise<RangeSummary> {
    const [{ count, sum } = { count: 0, sum: 0n }] = await this.divide(range, Number.POSITIVE_INFINITY)
    return { count, sum }
  }

  async divide(range: StampRange, size: number): Promise<(StampRange & RangeSummary)[]> {
    let part = { from: range.to, to: range.to, count: 0, sum: 0n }
    const parts = [part]
    for await (const pieces of this.#pieces(range, size)) {
      for (const piece of pieces) {
        if (part.count > 0 && part.count + piece.count > size) {
          // The timestamp alone is a shorter bound on the wire, where it separates the two.
          const time = part.from.slice(0, TIME_DIGITS)
          if (piece.from < time) part.from = time
          part = { from: part.from, to: part.from, count: 0, sum: 0n }
          parts.push(part)
        }
        part.from = piece.from
        part.count += piece.count
        part.sum += piece.sum
      }
    }
    part.from = range.from
    return parts.map((each) => ({ ...each, sum: BigInt.asUintN(256, each.sum) }))
  }

  /** Covers a range, newest first, with whole buckets of at most `largest` posts and single posts elsewhere. */
  async *#pieces({ from, to }: StampRange, largest: number): AsyncGenerator<Piece[]> {
    const bucketOf = (bound: Stamp): Stamp => bound.slice(0, BUCKET_DIGITS).padEnd(BUCKET_DIGITS, '0')
    const start = from.length > BUCKET_DIGITS && from < 'ff' ? bucketOf(past(bucketOf(from))) : bucketOf(from)
    const end = bucketOf(to)
    if (this.#accept || start >= end) return yield* this.#posts({ from, to })

    yield* this.#posts({ from: end, to })
    const prefix = keys.bucket(this.#feed)
    for await (const records of batches(this.#ledger, {
      from: prefix + start,
      to: prefix + end,
      reverse: true,
    })) {
      for (const { key, value } of records) {
        const bucket = { from: key.slice(prefix.length), ...decodeSummary(value) }
        if (bucket.count <= largest) yield [bucket]
        else yield* this.#posts({ from: bucket.from, to: past(bucket.from) })
      }
    }
    yield* this.#posts({ from, to: start })
  }

  async *#posts(range: StampRange): AsyncGenerator<Piece[]> {
    for await (const stamps of this.#stamps(range, POSTS_AT_ONCE)) {
      yield stamps.map((stamp) => ({ from: stamp, count: 1, sum: numberOfHash(hashOfStamp(stamp)) }))
    }
  }

  /** A feed's records hold whole posts, so `limit` must be small even where only their keys are used. */
  async *#stamps({ from, to }: StampRange, limit: number): AsyncGenerator<Stamp[]> {
    const prefix = keys.feed(this.#feed)
    const accept = this.#accept
    const range = { from: prefix + from, to: prefix + to, reverse: true, limit }
    for await (const records of batches(this.#ledger, range)) {
      if (accept === undefined) {
        yield records.map(({ key }) => key.slice(prefix.length))
      } else {
        // Deletes are never removed, so a listing read a moment ago still has its post.
        const posts = await this.#ledger.read((transaction) => postsOfRecords(transaction, records))
        yield posts.filter(accept).map(stampOf)
      }
    }
  }
}
