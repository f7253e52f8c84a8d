import type { Message, MessageOf, RequestId } from '@cable/codec'
import type { Link } from '../context.ts'
import { FOOTPRINT } from '../footprint.ts'
import {
  answerChannelList,
  answerPostRequest,
  channelStateQuery,
  type HashQuery,
  inOneStep,
  moderationStateQuery,
  timeRangeQuery,
} from './answers.ts'
import { HashStream } from './hash-stream.ts'
import type { News } from './news.ts'
import type { Answer, Scheduler } from './scheduler.ts'

export type Request = Exclude<Message, { type: `${string}-response` | 'extension' }>
type HashRequest = MessageOf<'time-range-request' | 'channel-state-request' | 'moderation-state-request'>

/** A request for this few posts is probably for live messages, and goes ahead of history. */
export const FEW_POSTS = 32

/** Remembering this many hashes costs about as much as one more open request. */
const HASHES_PER_WEIGHT = 16

interface AliveQuery {
  stream: HashStream
  query: HashQuery
  /** Whether what is known has to be sent, or sent again. */
  isDue: boolean
}

/** Our side of the requests that one peer makes of us. */
export class Responder {
  readonly #link: Link
  readonly #scheduler: Scheduler
  readonly #queries = new Map<RequestId, AliveQuery>()
  /** What each query holds, counted in channels, since one Moderation State Request can name many. */
  readonly #weights = new Map<RequestId, number>()
  #weight = 0

  constructor(link: Link, scheduler: Scheduler) {
    this.#link = link
    this.#scheduler = scheduler
  }

  get heldBytes(): number {
    return this.#weight * FOOTPRINT.openRequest
  }

  receive(request: Request): Promise<void> | undefined {
    const link = this.#link
    const { id } = request
    // A peer that forwards requests may hand us one of our own (wire 5.2.1).
    if (this.#queries.has(id) || this.#scheduler.has(id) || link.requests.has(id)) return undefined
    switch (request.type) {
      case 'cancel-request':
        this.#queries.get(request.cancelId)?.stream.cancel()
        this.#scheduler.cancel(request.cancelId)
        return undefined
      case 'post-request':
        return this.#answerPosts(request)
      case 'channel-list-request':
        return this.#scheduler.add(
          id,
          inOneStep(() => answerChannelList(link, request)),
          { urgent: true },
        )
      default:
        return this.#startQuery(request)
    }
  }

  /** Tells the open requests of a change. A peer too far behind to be told has them concluded instead. */
  hear(news: News): void {
    for (const alive of this.#queries.values()) {
      if (!alive.query.isOpen) continue
      if (this.#link.wire.congested) alive.stream.conclude()
      else if (alive.query.hear(news)) void this.#schedule(alive)
    }
  }

  #answerPosts(request: MessageOf<'post-request'>): Promise<void> | undefined {
    const link = this.#link
    const hashes = request.hashes.slice(0, link.limits.requestedHashes)
    const room = this.#scheduler.add(request.id, answerPostRequest(link, { ...request, hashes }), {
      hashes: hashes.length,
      urgent: hashes.length <= FEW_POSTS,
    })
    if (hashes.length < request.hashes.length)
      link.flood(`The peer asks for more than ${hashes.length} posts at once, and the rest are not sent.`)
    return room
  }

  #startQuery(request: HashRequest): Promise<void> | undefined {
    const link = this.#link
    const { id } = request
    const weight = request.type === 'moderation-state-request' ? Math.max(1, request.channels.length) : 1
    const limit = request.type === 'time-range-request' ? request.limit : 0
    const stream = new HashStream(link.wire, id, limit, () => {
      this.#queries.delete(id)
      this.#weight -= this.#weights.get(id) ?? 0
      this.#weights.delete(id)
    })
    if (!this.#charge(stream, weight)) return undefined
    const alive = { stream, query: queryFor(link, request, stream), isDue: false }
    this.#queries.set(id, alive)
    return this.#schedule(alive)
  }

  /** Sets what a live request weighs. If the peer's requests then weigh too much, it is concluded. */
  #charge(stream: HashStream, weight: number): boolean {
    const { limits, flood } = this.#link
    this.#weight += weight - (this.#weights.get(stream.id) ?? 0)
    this.#weights.set(stream.id, weight)
    if (this.#weight <= limits.openRequests) return true
    flood(`The peer holds more than ${limits.openRequests} requests open, so further ones are refused.`)
    stream.conclude()
    return false
  }

  #schedule(alive: AliveQuery): Promise<void> | undefined {
    alive.isDue = true
    return this.#scheduler.add(alive.stream.id, this.#recite(alive))
  }

  async *#recite(alive: AliveQuery): Answer {
    while (alive.isDue && alive.stream.left > 0) {
      alive.isDue = false
      yield* alive.query.recite()
    }
    const { isOpen, remembered } = alive.query
    if (!isOpen) alive.stream.conclude()
    else if (remembered && alive.stream.left > 0)
      this.#charge(alive.stream, 1 + Math.floor(remembered / HASHES_PER_WEIGHT))
    // Released here and not a turn later, or a change that came in between would find it still queued.
    this.#scheduler.cancel(alive.stream.id)
  }
}

function queryFor(link: Link, request: HashRequest, stream: HashStream): HashQuery {
  switch (request.type) {
    case 'time-range-request':
      return timeRangeQuery(link, request, stream)
    case 'channel-state-request':
      return channelStateQuery(link, request, stream)
    case 'moderation-state-request':
      return moderationStateQuery(link, request, stream)
  }
}
