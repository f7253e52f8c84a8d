import type { Hash } from '@cable/codec'
import type { Feed } from '@cable/store'
import type { CatchUp } from '../catch-up.ts'
import type { Link } from '../context.ts'
import { pause } from '../waiting.ts'

const PAUSE_MS = 1000
const MOST_AT_ONCE = 512

/**
 * The posts of one peer that the store found too costly for now. Only their hashes are kept, and nothing else
 * waits for them. After each pause one is fetched again, and then twice as many while the store takes them.
 */
export class Postponed {
  readonly #link: Link
  readonly #catchUp: CatchUp
  readonly #fetch: (feed: Feed, hashes: Hash[]) => Promise<void>
  readonly #queue: { feed: Feed; hash: Hash }[] = []
  #added = 0
  #hasDropped = false
  #isRetrying = false

  constructor(link: Link, catchUp: CatchUp, fetch: (feed: Feed, hashes: Hash[]) => Promise<void>) {
    this.#link = link
    this.#catchUp = catchUp
    this.#fetch = fetch
  }

  get size(): number {
    return this.#queue.length
  }

  add(feed: Feed, hash: Hash): void {
    if (this.#link.wire.ended) return
    this.#added++
    if (this.#queue.length < this.#link.limits.announcedHashes) this.#queue.push({ feed, hash })
    else this.#hasDropped = true
    if (!this.#isRetrying) this.#catchUp.trackBacklog(this.#retry())
  }

  close(): void {
    this.#queue.length = 0
    this.#hasDropped = false
  }

  async #retry(): Promise<void> {
    this.#isRetrying = true
    while (this.#queue.length > 0) {
      await pause(this.#link.clock, PAUSE_MS, this.#link.wire.signal)
      const added = this.#added
      for (let count = 1; this.#queue.length > 0 && this.#added === added; count *= 2) {
        await this.#fetchAgain(this.#queue.splice(0, Math.min(count, MOST_AT_ONCE)))
      }
    }
    this.#isRetrying = false
    if (this.#hasDropped) this.#catchUp.pull()
    this.#hasDropped = false
  }

  #fetchAgain(entries: readonly { feed: Feed; hash: Hash }[]): Promise<unknown> {
    const feeds = new Set(entries.map(({ feed }) => feed))
    const hashesOf = (feed: Feed): Hash[] =>
      entries.filter((entry) => entry.feed === feed).map(({ hash }) => hash)
    return Promise.all([...feeds].map((feed) => this.#fetch(feed, hashesOf(feed))))
  }
}
