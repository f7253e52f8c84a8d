import { type Hash, isChannelPost, type PublicKey, Reader, Writer } from '@cable/codec'
import type { RecordKey, WriteTransaction } from './backend.ts'
import { decodeStored, isListing, postOfRecord } from './entries.ts'
import { channelOf, type Feed, type Stamp } from './feeds.ts'
import type { Header } from './header.ts'
import { batches, EMPTY, keys, under } from './keys.ts'

/** How many posts a range holds, and the sum of their hashes. Equal summaries mean equal sets. */
export interface RangeSummary {
  /** The number of posts. */
  count: number
  /** Their hashes as big-endian integers, added modulo 2^256. */
  sum: bigint
}

/** Stamps that share these digits, a span of 4.7 hours, share one stored summary. */
export const BUCKET_DIGITS = 8

export function numberOfHash(hash: Hash): bigint {
  return BigInt(`0x${hash}`)
}

export function decodeSummary(bytes: Uint8Array | undefined): RangeSummary {
  if (bytes === undefined) return { count: 0, sum: 0n }
  return decodeStored('a tally', () => {
    const reader = new Reader(bytes)
    const count = reader.varint('count')
    return { count, sum: reader.remaining > 0 ? numberOfHash(reader.hex(32, 'sum')) : 0n }
  })
}

function encodeSummary({ count, sum }: RangeSummary): Uint8Array {
  const writer = new Writer().varint(count)
  const reduced = BigInt.asUintN(256, sum)
  return (reduced === 0n ? writer : writer.hex(reduced.toString(16).padStart(64, '0'))).finish()
}

/** The records that sum up many posts: bucket summaries, posts by user, and the list of channels. */
export class Tallies {
  readonly #differences = new Map<RecordKey, RangeSummary>()
  readonly #feeds = new Set<Feed>()

  countEntry(feed: Feed, stamp: Stamp, hash: Hash, count: 1 | -1): void {
    const value = numberOfHash(hash)
    this.#add(keys.bucket(feed) + stamp.slice(0, BUCKET_DIGITS), count, count > 0 ? value : -value)
    this.#feeds.add(feed)
  }

  countPost(author: PublicKey, count: 1 | -1): void {
    this.#add(keys.user(author), count, 0n)
  }

  #add(key: RecordKey, count: number, sum: bigint): void {
    const difference = this.#differences.get(key)
    if (difference === undefined) {
      this.#differences.set(key, { count, sum })
    } else {
      difference.count += count
      difference.sum += sum
    }
  }

  async flush(transaction: WriteTransaction, header: Header): Promise<void> {
    const differences = [...this.#differences]
    const stored = await transaction.get(differences.map(([key]) => key))
    differences.forEach(([key, difference], index) => {
      const { count, sum } = decodeSummary(stored[index])
      const total = { count: count + difference.count, sum: sum + difference.sum }
      if (total.count === 0) transaction.delete(key)
      else transaction.put(key, encodeSummary(total))
    })
    for (const feed of this.#feeds) {
      if (channelOf(feed) !== undefined) await nameChannel(transaction, header, feed)
    }
    this.#differences.clear()
    this.#feeds.clear()
  }
}

/** Records the spelling of a channel's oldest post, or an empty name if all that it has left are deletes. */
async function nameChannel(transaction: WriteTransaction, header: Header, feed: Feed): Promise<void> {
  let name: Uint8Array | undefined
  for await (const records of batches(transaction, { ...under(keys.feed(feed)), limit: 4 })) {
    const record = records.find((candidate) => !isListing(candidate))
    const oldest = record && postOfRecord(record)
    name = oldest && isChannelPost(oldest) ? new TextEncoder().encode(oldest.channel) : EMPTY
    if (oldest) break
  }
  const [before] = await transaction.get([keys.channel(feed)])
  header.channels += Number(name !== undefined) - Number(before !== undefined)
  if (name === undefined) transaction.delete(keys.channel(feed))
  else if (name.join() !== before?.join()) transaction.put(keys.channel(feed), name)
}
