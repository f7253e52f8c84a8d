import type { Hash, Post } from '@cable/codec'
import type { Feed, PacedOutcome } from '@cable/store'
import type { Link } from '../context.ts'
import { peerFault } from '../errors.ts'
import { Condition } from '../waiting.ts'
import { Probation } from './probation.ts'
import type { Want, Wants } from './wants.ts'

/** We stop reading from a peer while this much of its posts waits to be stored, or that much of everyone's. */
const PEER_BYTES_IN_HAND = 4 * 1024 * 1024
const TOTAL_BYTES_IN_HAND = 16 * 1024 * 1024
/** How much of one peer's can be urgent at a time. The rest of a flood of live posts waits with history. */
const MOST_URGENT_POSTS = 16
const MOST_URGENT_BYTES = 64 * 1024

const LIMITS: Partial<Record<PacedOutcome, string>> = {
  postponed: 'they are costly to file, so they are fetched again later',
  'too-large': 'a post has too many bytes, links, hashes or pairs',
  'too-many-channels': 'the store has reached its limit of channels',
  'too-many-deletes': 'the store has reached its limit of remembered deletes',
  'too-much-moderation': 'the store has reached its limit of moderation posts',
  'store-full': 'the store has reached its size limit',
}

/** Hands what one peer delivers to the store, and settles the wants by what becomes of it. */
export class Intake {
  readonly #link: Link
  readonly #wants: Wants
  readonly #probation: Probation
  readonly #onProgress: () => void
  readonly #room = new Condition(
    () =>
      this.#bytesInHand === 0 ||
      (this.#bytesInHand < PEER_BYTES_IN_HAND && this.#wants.bytesInHand < TOTAL_BYTES_IN_HAND),
  )
  #bytesInHand = 0
  #urgentPosts = 0

  constructor(link: Link, wants: Wants, onProgress: () => void) {
    this.#link = link
    this.#wants = wants
    this.#probation = new Probation(link.store)
    this.#onProgress = onProgress
  }

  /** Takes note of announced hashes, and gives those worth fetching. */
  announced(feed: Feed, hashes: readonly Hash[]): Promise<Hash[]> {
    const { store, limit } = this.#link
    const onUnlisted = (): void =>
      limit(
        'Deletes from the peer are not passed on in their channels: the store has reached its limit of listed deletes or of channels.',
      )
    return store.announced(feed, hashes, { onUnlisted })
  }

  /** Resolves when the peer's next message may be read. */
  room(): Promise<void> {
    return this.#room.wait()
  }

  async store(fetched: ReadonlyMap<Want, Post>, isLive: boolean): Promise<void> {
    const { counts } = this.#link
    const posts = [...fetched.values()]
    const size = posts.reduce((total, { bytes }) => total + bytes.length, 0)
    const urgent = isLive && this.#urgentPosts < MOST_URGENT_POSTS && size <= MOST_URGENT_BYTES
    if (urgent) this.#urgentPosts += posts.length
    this.#hold(size)
    let outcomes: PacedOutcome[] = []
    try {
      outcomes = await this.#probation.ingest(posts, urgent)
      const stored = outcomes.filter((outcome) => outcome === 'stored').length
      counts.received += stored
      this.#wants.received += stored
      for (const [feed, hashes] of deletesByFeed(fetched)) await this.announced(feed, hashes)
      for (const outcome of new Set(outcomes)) {
        if (outcome === 'bad-signature') throw peerFault('sent a post with a bad signature')
        if (outcome in LIMITS) this.#link.limit(`Posts from the peer were refused: ${LIMITS[outcome]}.`)
      }
    } catch (error) {
      // Before the wants are settled, so that the peer is never taken for caught up.
      this.#link.fail(error)
    } finally {
      if (urgent) this.#urgentPosts -= posts.length
      this.#hold(-size)
      for (const [index, want] of [...fetched.keys()].entries()) {
        if (outcomes[index] === undefined) this.#wants.retry(want)
        else if (outcomes[index] === 'postponed') this.#wants.postpone(want)
        else this.#wants.settle(want)
      }
      this.#onProgress()
    }
  }

  #hold(bytes: number): void {
    this.#bytesInHand += bytes
    this.#wants.bytesInHand += bytes
    this.#room.check()
  }
}

/** A delete names no channel, so the store has to be told where it was announced once it holds it. */
function deletesByFeed(fetched: ReadonlyMap<Want, Post>): Map<Feed, Hash[]> {
  const byFeed = new Map<Feed, Hash[]>()
  for (const [{ claims }, { type, hash }] of fetched) {
    if (type !== 'delete') continue
    for (const { feed } of claims) {
      if (!byFeed.get(feed)?.push(hash)) byFeed.set(feed, [hash])
    }
  }
  return byFeed
}
