import { CodecError, decodePost, type Hash, type Message, type Post, toHex } from '@cable/codec'
import type { Feed } from '@cable/store'
import type { CatchUp } from '../catch-up.ts'
import type { Link } from '../context.ts'
import { FOOTPRINT } from '../footprint.ts'
import { FEW_POSTS } from '../serve/responder.ts'
import { deferred } from '../waiting.ts'
import { Intake } from './intake.ts'
import { Postponed } from './postponed.ts'
import type { Claim, Supplier, Want, Wants } from './wants.ts'

/** One kind of traffic, with its own window, so that live messages never queue behind history. */
interface Lane {
  readonly urgent: boolean
  readonly perRequest: number
  /** The most posts that are requested and not yet stored. */
  readonly window: number
  /** How long a request may take before other peers are asked too. */
  readonly patienceMs: number
  readonly queue: Want[]
  underWay: number
  /** Those of them whose request is still being answered. */
  inTransit: number
}

/** A live message queues behind the posts that are on their way, so those are fewer than the window. */
const MOST_IN_TRANSIT = 2048

/** One message can announce 130,000 hashes, and the store does nothing else during a lookup. */
const HASHES_PER_LOOKUP = 1024

/** What became of announced hashes. */
export interface Offered {
  /** How many of them we lack. */
  wanted: number
  /** Resolves when each of those is stored or postponed, or has turned out not to be had from this peer. */
  fetched: Promise<void>
}

/** Fetches announced posts from one peer. */
export class Fetcher implements Supplier {
  /** Hashes that this peer announced and that are not settled. */
  pending = 0
  readonly #link: Link
  readonly #wants: Wants
  readonly #intake: Intake
  readonly #postponed: Postponed
  readonly #live: Lane = {
    urgent: true,
    perRequest: FEW_POSTS,
    window: 256,
    patienceMs: 600,
    queue: [],
    underWay: 0,
    inTransit: 0,
  }
  readonly #bulk: Lane = {
    urgent: false,
    perRequest: 512,
    window: 6144,
    patienceMs: 5000,
    queue: [],
    underWay: 0,
    inTransit: 0,
  }
  #overdueRequests = 0
  #isPumpDue = false

  constructor(link: Link, wants: Wants, catchUp: CatchUp, onProgress: () => void) {
    this.#link = link
    this.#wants = wants
    this.#intake = new Intake(link, wants, onProgress)
    this.#postponed = new Postponed(
      link,
      catchUp,
      async (feed, hashes) => (await this.offer(feed, hashes)).fetched,
    )
  }

  get isSlow(): boolean {
    return this.#overdueRequests > 0
  }

  /** Without the posts in hand, which have a total of their own. */
  get heldBytes(): number {
    const owed = [this.#live, this.#bulk].reduce((sum, lane) => sum + lane.queue.length + lane.underWay, 0)
    return (owed + this.#postponed.size) * FOOTPRINT.announcedHash
  }

  /** Whether the peer announced a post that is being stored, and so need not be told of it. */
  hasAnnounced(hash: Hash): boolean {
    return this.#wants.get(hash)?.claims.some(({ supplier }) => supplier === this) ?? false
  }

  /** Fetches what we lack of hashes that we asked for. The caller bounds how many those are. */
  async offer(feed: Feed, hashes: readonly Hash[], urgent = false): Promise<Offered> {
    return this.#claim(feed, await this.#lookUp(feed, hashes), urgent)
  }

  /** The same for hashes that come at the peer's pace. `dropped`: some did not fit, and must be asked for again. */
  async offerUnasked(feed: Feed, hashes: readonly Hash[]): Promise<Offered & { dropped: boolean }> {
    const { announcedHashes } = this.#link.limits
    const urgent = hashes.length <= FEW_POSTS
    const roomNow = (): number =>
      Math.max(0, announcedHashes + (urgent ? this.#live.window : 0) - this.pending)
    const wanted: Hash[] = []
    for (let start = 0; start < hashes.length && wanted.length <= roomNow(); start += HASHES_PER_LOOKUP) {
      wanted.push(...(await this.#lookUp(feed, hashes.slice(start, start + HASHES_PER_LOOKUP))))
    }
    const room = roomNow()
    const dropped = wanted.length > room
    if (dropped)
      this.#link.limit(`The peer announced more than ${announcedHashes} posts at once; the rest must wait.`)
    return { ...this.#claim(feed, wanted.slice(0, room), urgent), dropped }
  }

  enqueue(want: Want): void {
    ;(want.urgent ? this.#live : this.#bulk).queue.push(want)
    this.#pumpSoon()
  }

  postpone(feed: Feed, hash: Hash): void {
    this.#postponed.add(feed, hash)
  }

  release(claim: Claim): void {
    this.pending--
    if (--claim.left === 0) claim.done()
  }

  close(): void {
    this.#wants.withdrawAll(this)
    this.#postponed.close()
  }

  #lookUp(feed: Feed, hashes: readonly Hash[]): Promise<Hash[]> {
    const { inTurn, wire } = this.#link
    return inTurn(() => (wire.ended ? [] : this.#intake.announced(feed, hashes)))
  }

  #claim(feed: Feed, hashes: readonly Hash[], urgent: boolean): Offered {
    if (hashes.length === 0 || this.#link.wire.ended) return { wanted: 0, fetched: Promise.resolve() }
    const { promise, resolve } = deferred<void>()
    const claim = { supplier: this, feed, urgent, left: hashes.length, done: resolve }
    this.pending += hashes.length
    for (const hash of hashes) this.#wants.add(hash, claim)
    return { wanted: hashes.length, fetched: promise }
  }

  #pumpSoon(): void {
    if (this.#isPumpDue) return
    this.#isPumpDue = true
    queueMicrotask(() => {
      this.#isPumpDue = false
      for (const lane of [this.#live, this.#bulk]) this.#pump(lane)
    })
  }

  #pump(lane: Lane): void {
    // Wants that went to another peer are swept out even when the window is full, or they would pile up.
    if (lane.queue.length > 2 * this.pending) {
      const own = lane.queue.splice(0).filter((want) => want.supplier === this)
      for (const want of own) lane.queue.push(want)
    }
    while (
      lane.queue.length > 0 &&
      lane.underWay < lane.window &&
      lane.inTransit < MOST_IN_TRANSIT &&
      !this.#link.wire.ended
    ) {
      const wants = lane.queue.splice(0, lane.perRequest).filter((want) => want.supplier === this)
      if (wants.length > 0) this.#request(lane, wants).catch(this.#link.fail)
    }
  }

  async #request(lane: Lane, wants: readonly Want[]): Promise<void> {
    const { requests, clock, wire } = this.#link
    const missing = new Map(wants.map((want) => [want.hash, want]))
    const storing: Promise<void>[] = []
    const onResponse = (response: Message, conclude: () => void): Promise<void> | undefined => {
      if (response.type !== 'post-response') return undefined
      if (response.posts.length === 0) conclude()
      const posts = this.#takeRequested(response.posts, missing)
      if (posts.size > 0) storing.push(this.#intake.store(posts, lane.urgent))
      return this.#intake.room()
    }
    lane.underWay += wants.length
    lane.inTransit += wants.length
    const request = requests.send({ type: 'post-request', hashes: [...missing.keys()] }, onResponse)

    let isOverdue = false
    const stopTimer = clock.after(wire.dialect.quirks ? this.#bulk.patienceMs : lane.patienceMs, () => {
      // The earlier draft says nothing when it holds none of the posts. A later answer shows that it is not just slow.
      if (wire.dialect.quirks) requests.channelList(0).then(request.cancel, this.#link.fail)
      isOverdue = true
      this.#overdueRequests++
      this.#wants.relieve()
    })
    await request.concluded.finally(stopTimer)
    lane.inTransit -= wants.length
    this.#pumpSoon()
    if (isOverdue && --this.#overdueRequests === 0) this.#wants.relieve()
    for (const want of missing.values()) this.#wants.withdraw(want, this)
    await Promise.all(storing)
    lane.underWay -= wants.length
    this.#pumpSoon()
  }

  /** Decodes the posts that we asked for and still lack. An unusable one is skipped, and the rest are kept. */
  #takeRequested(received: readonly Uint8Array[], missing: Map<Hash, Want>): Map<Want, Post> {
    const posts = new Map<Want, Post>()
    for (const bytes of received) {
      const hash = toHex(this.#link.crypto.hash(bytes))
      const want = missing.get(hash)
      missing.delete(hash)
      if (want?.supplier === undefined) continue
      want.supplier = undefined
      try {
        posts.set(want, decodePost(bytes, { hash }))
      } catch (error) {
        this.#wants.settle(want)
        if (!(error instanceof CodecError)) throw error
      }
    }
    return posts
  }
}
