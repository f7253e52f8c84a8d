import { foldChannel, type MessageBody } from '@cable/codec'
import { channelFeed, type Feed } from '@cable/store'
import { windowStart } from '../context.ts'
import type { SentRequest } from '../link/requests.ts'
import { type History, pullPage } from './history.ts'
import {
  askable,
  listedChannels,
  type Puller,
  type PullLink,
  pullAll,
  pullHashes,
  withoutDropped,
} from './puller.ts'
import { workThrough } from './work-queue.ts'

/** Nothing in the protocol announces a new channel, so a plain peer is asked for its list this often. */
const POLL_MS = 3000
/** A peer without moderation ignores that request (wire 6.3.1), and only time can tell. */
const MODERATION_PATIENCE_MS = 2000
/** No post that we would accept is this far ahead (wire 5.1.4). */
const ONE_WEEK_MS = 604_800_000
const CHANNELS_AT_ONCE = 4

/** Pulls from a peer that knows only the specification's requests. */
export class PlainPuller implements Puller {
  readonly expected = 0
  readonly #link: PullLink
  /** The open requests of each channel that is followed. */
  readonly #followed = new Map<string, SentRequest[]>()
  #moderation: SentRequest | undefined
  /** The channels that `#moderation` names. */
  #moderated = new Set<string>()
  #knowsModeration = true
  #stopPolling: (() => void) | undefined

  constructor(link: PullLink) {
    this.#link = link
  }

  async round(): Promise<void> {
    for (const channel of this.#followed.keys()) this.#unfollow(channel)
    this.#moderation?.cancel()
    this.#moderation = undefined
    this.#moderated.clear()
    await this.#poll()
  }

  close(): void {
    this.#stopPolling?.()
  }

  async #poll(): Promise<void> {
    const link = this.#link
    const listed = await listedChannels(link)
    const held = await link.store.channels()
    this.#stopPolling?.()
    if (link.wire.ended) return
    this.#stopPolling = link.clock.after(POLL_MS, () => this.#poll().catch(link.fail))

    // The earlier draft keeps each spelling as a channel of its own.
    const names = link.wire.dialect.quirks
      ? listed
      : [...new Map(listed.map((name) => [foldChannel(name), name])).values()]
    const current = new Set(withoutDropped(link, names))
    for (const channel of this.#followed.keys()) if (!current.has(channel)) this.#unfollow(channel)
    const unfollowed = [...current].filter((channel) => !this.#followed.has(channel))
    // A drop or an undrop names its channel, which the peer does not list or we do not follow while it is dropped.
    const moderated = askable(link, new Set([...names, ...held, ...link.store.moderation.droppedChannels()]))
    if (unfollowed.length === 0 && this.#moderation && moderated.every((name) => this.#moderated.has(name)))
      return
    for (const channel of unfollowed) this.#followed.set(channel, [])
    const work = this.#followModeration(moderated).then(() => this.#follow(unfollowed))
    link.track(work)
    await work
  }

  async #follow(channels: readonly string[]): Promise<void> {
    const link = this.#link
    const start = windowStart(link)
    const end = Math.floor(link.clock.now()) + ONE_WEEK_MS
    const histories = withoutDropped(link, channels).map((channel) => ({
      channel,
      start,
      end,
      isFirstPage: true,
    }))
    await workThrough<History>(histories, {
      compare: (a, b) => b.end - a.end,
      cost: () => 1,
      budget: CHANNELS_AT_ONCE,
      run: (history, add) => this.#advance(history, add),
    })
  }

  async #followModeration(all: readonly string[]): Promise<void> {
    const link = this.#link
    const added = all.filter((channel) => !this.#moderated.has(channel))
    this.#moderated = new Set(all)
    const request = (channels: readonly string[], future: boolean): MessageBody => ({
      type: 'moderation-state-request',
      channels,
      future,
      oldest: 0,
    })
    this.#moderation?.cancel()
    const open = this.#open('moderation', request(all, true), () => {
      if (this.#moderation === open) this.#moderation = undefined
      open.cancel()
    })
    this.#moderation = open
    if (!this.#knowsModeration) return

    let stopWaiting = (): void => {}
    const probe = pullHashes(link, 'moderation', request(added, false), {
      patient: true,
      onHashes: () => stopWaiting(),
    })
    stopWaiting = link.clock.after(MODERATION_PATIENCE_MS, () => {
      this.#knowsModeration = false
      probe.request.cancel()
    })
    const { dropped } = await probe.done.finally(stopWaiting)
    if (dropped) await pullAll(link, 'moderation', request(added, false))
  }

  /** Fetches one more page of a channel, with its state before the first and its open requests after the last. */
  async #advance(history: History, add: (history: History) => void): Promise<void> {
    const link = this.#link
    const { channel, start, isFirstPage } = history
    const openRange = (start: number): void =>
      this.#openFor(channel, { type: 'time-range-request', channel, start, end: 0, limit: 0 })
    const now = Math.floor(link.clock.now())
    const [rest] = await Promise.all([
      pullPage(link, history),
      isFirstPage &&
        pullAll(link, channelFeed(channel), { type: 'channel-state-request', channel, future: false }),
    ])
    if (rest) {
      // Live messages should not wait for the end of a long history.
      if (isFirstPage) openRange(Math.max(start, now - 60_000))
      return add(rest)
    }
    // Only a request that is open from the very start brings old posts that reach the peer late. It repeats
    // every hash, which is why it waits until we hold their posts.
    for (const request of this.#followed.get(channel)?.splice(0) ?? []) request.cancel()
    openRange(start)
    this.#openFor(channel, { type: 'channel-state-request', channel, future: true })
  }

  #openFor(channel: string, body: MessageBody): void {
    const requests = this.#followed.get(channel)
    if (requests === undefined) return
    const request = this.#open(channelFeed(channel), body, () => {
      if (this.#followed.get(channel)?.includes(request)) this.#unfollow(channel)
    })
    requests.push(request)
  }

  /** Holds a request open. `onGap` is called when it ends or hashes were dropped; the next poll starts afresh. */
  #open(feed: Feed, body: MessageBody, onGap: () => void): SentRequest {
    const { request, done } = pullHashes(this.#link, feed, body, {
      patient: true,
      onHashes: (_, dropped) => dropped && onGap(),
    })
    done.then(onGap, this.#link.fail)
    return request
  }

  #unfollow(channel: string): void {
    for (const request of this.#followed.get(channel) ?? []) request.cancel()
    this.#followed.delete(channel)
  }
}
