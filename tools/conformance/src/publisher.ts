import {
  foldChannel,
  type Hash,
  isModerationPost,
  type Message,
  type Post,
  type RequestId,
} from '@cable/codec'
import type { Link } from './link.ts'

/** A post, or bytes that pass for one, and where a host's requests will find it. */
export interface Offer {
  hash: Hash
  bytes: Uint8Array
  listedIn: 'time-range-request' | 'channel-state-request' | 'moderation-state-request'
  channel: string
  timestamp: number
}

/** A post that names no channel is listed in `channel`. */
export function offerOf(post: Post, channel: string): Offer {
  const isHistory = post.type === 'text' || post.type === 'delete'
  const listedIn = isHistory ? 'time-range-request' : 'channel-state-request'
  return {
    hash: post.hash,
    bytes: post.bytes,
    listedIn: isModerationPost(post) ? 'moderation-state-request' : listedIn,
    channel: ('channel' in post && post.channel) || channel,
    timestamp: post.timestamp,
  }
}

function matches(request: Message, { listedIn, channel, timestamp }: Offer): boolean {
  if (request.type !== listedIn) return false
  if ('channel' in request && foldChannel(request.channel) !== foldChannel(channel)) return false
  if (request.type !== 'time-range-request') return true
  return timestamp >= request.start && (request.end === 0 || timestamp < request.end)
}

/** The responding half of a link. Cable has no way to push a post: a host must be led to ask for it. */
export class Publisher {
  readonly link: Link
  /** The offers that the host has been sent. */
  readonly delivered = new Set<Hash>()
  readonly #offers = new Map<Hash, Offer>()
  readonly #open = new Map<RequestId, Message>()

  constructor(link: Link) {
    this.link = link
    link.onRequest = (request) => this.#answer(request)
  }

  /** Whether the host holds a request open that would be told of this. */
  isAwaited(offer: Offer): boolean {
    return !this.link.end && [...this.#open.values()].some((request) => matches(request, offer))
  }

  add(offers: readonly Offer[]): void {
    for (const offer of offers) this.#offers.set(offer.hash, offer)
    for (const request of this.#open.values()) this.#announce(request, offers)
  }

  #announce(request: Message, offers: readonly Offer[]): void {
    const limit = ('limit' in request && request.limit) || undefined
    const newest = offers.filter((offer) => matches(request, offer)).sort((a, b) => b.timestamp - a.timestamp)
    const hashes = newest.slice(0, limit).map(({ hash }) => hash)
    if (hashes.length > 0) this.link.send({ type: 'hash-response', hashes }, request.id)
  }

  #answer(request: Message): void {
    const offers = [...this.#offers.values()]
    if (request.type === 'cancel-request') {
      this.#open.delete(request.cancelId)
    } else if (request.type === 'channel-list-request') {
      const { offset, limit } = request
      const channels = [...new Set(offers.map(({ channel }) => channel))].sort().slice(offset)
      this.link.send(
        { type: 'channel-list-response', channels: channels.slice(0, limit || undefined) },
        request.id,
      )
    } else if (request.type === 'post-request') {
      const found = request.hashes.flatMap((hash) => this.#offers.get(hash) ?? [])
      if (found.length > 0)
        this.link.send({ type: 'post-response', posts: found.map(({ bytes }) => bytes) }, request.id)
      this.link.send({ type: 'post-response', posts: [] }, request.id)
      for (const { hash } of found) this.delivered.add(hash)
    } else {
      this.#announce(request, offers)
      const staysOpen = 'future' in request ? request.future : 'end' in request && request.end === 0
      if (staysOpen) this.#open.set(request.id, request)
      else this.link.send({ type: 'hash-response', hashes: [] }, request.id)
    }
  }
}
