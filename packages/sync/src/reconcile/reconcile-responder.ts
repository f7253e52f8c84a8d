import type { Hash, MessageOf, Post, RequestId } from '@cable/codec'
import { channelFeed, type Feed } from '@cable/store'
import type { Link } from '../context.ts'
import { peerFault } from '../errors.ts'
import { FOOTPRINT } from '../footprint.ts'
import { MESSAGE, NO_PAYLOAD } from '../message-types.ts'
import { inOneStep } from '../serve/answers.ts'
import type { News } from '../serve/news.ts'
import type { Scheduler } from '../serve/scheduler.ts'
import * as messages from './messages.ts'

/** A range that differs is split about this many ways, but not into parts smaller than that. */
const PARTS = 16
const SMALLEST_PART = 8

/** Our side of a peer's reconciliation. It keeps nothing between requests but the subscription. */
export class ReconcileResponder {
  readonly #link: Link
  readonly #scheduler: Scheduler
  #subscription: { id: RequestId; since: number; channels: ReadonlySet<Feed> } | undefined

  constructor(link: Link, scheduler: Scheduler) {
    this.#link = link
    this.#scheduler = scheduler
  }

  get heldBytes(): number {
    return (this.#subscription?.channels.size ?? 0) * FOOTPRINT.range
  }

  subscribe({ id, payload }: MessageOf<'extension'>): void {
    const { since, channels } = messages.subscribe.decode(payload)
    if (channels.length > this.#link.limits.listedChannels) throw peerFault('subscribed to too many channels')
    this.#subscription = { id, since, channels: new Set(channels.map(channelFeed)) }
  }

  compare({ id, payload }: MessageOf<'extension'>): Promise<void> | undefined {
    const { audience, crypto, wire } = this.#link
    const { feed, from, to, fingerprint } = messages.compareRequest.decode(payload)
    const answer = async (): Promise<void> => {
      const view = audience.view(feed)
      const ours = await view.summarize({ from, to })
      const hasNothingNew = ours.count === 0 || messages.digestOf(ours, crypto).fingerprint === fingerprint
      const size = Math.max(SMALLEST_PART, Math.ceil(ours.count / PARTS))
      const parts = hasNothingNew ? [] : await view.divide({ from, to }, size)
      // Posts that arrived since the count was taken can make too many parts, so the oldest are joined.
      const oldest = parts.splice(2 * PARTS)
      if (oldest[0])
        parts.push({ from, to: oldest[0].to, ...(await view.summarize({ from, to: oldest[0].to })) })
      const digests = parts.map((part) => ({ ...part, ...messages.digestOf(part, crypto) }))
      wire.sendExtension(MESSAGE.compareResponse, messages.compareResponse.encode(digests), id)
    }
    return this.#scheduler.add(id, inOneStep(answer))
  }

  list({ id, payload }: MessageOf<'extension'>): Promise<void> | undefined {
    const { audience, wire } = this.#link
    const { feed, from, to, limit } = messages.listRequest.decode(payload)
    const answer = async (): Promise<void> => {
      const most = Math.min(limit || messages.MOST_LISTED, messages.MOST_LISTED)
      const listing = await audience.view(feed).list({ from, to }, most)
      wire.sendExtension(MESSAGE.listResponse, messages.listResponse.encode(listing), id)
    }
    return this.#scheduler.add(id, inOneStep(answer))
  }

  /** Announces what is new, except what the peer itself told us of. Returns how many hashes that was. */
  hear(news: News, cameFromPeer: (hash: Hash) => boolean): number {
    const { wire, audience } = this.#link
    if (this.#subscription === undefined) return 0
    const { id, since, channels } = this.#subscription
    if (news.lifted || news.incomplete || wire.congested) {
      this.#subscription = undefined
      wire.sendExtension(MESSAGE.stale, NO_PAYLOAD, id)
      return Number.POSITIVE_INFINITY
    }
    const isDue = (post: Post): boolean =>
      (post.type !== 'text' || post.timestamp >= since) && !cameFromPeer(post.hash) && audience.accepts(post)
    let announced = 0
    for (const [feed, posts] of news.feeds) {
      if (channels.size > 0 && feed.startsWith('#') && !channels.has(feed)) continue
      const hashes = posts.filter(isDue).map(({ hash }) => hash)
      for (let start = 0; start < hashes.length; start += messages.MOST_LISTED) {
        const some = hashes.slice(start, start + messages.MOST_LISTED)
        wire.sendExtension(MESSAGE.announce, messages.announce.encode(feed, some), id)
      }
      announced += hashes.length
    }
    return announced
  }
}
