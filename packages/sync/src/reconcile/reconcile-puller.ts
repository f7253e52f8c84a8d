import type { Hash, MessageOf } from '@cable/codec'
import { channelFeed, channelOf, type Feed, timeBound } from '@cable/store'
import { windowStart } from '../context.ts'
import { peerFault } from '../errors.ts'
import { FOOTPRINT } from '../footprint.ts'
import { MESSAGE } from '../message-types.ts'
import {
  listedChannels,
  type Puller,
  type PullLink,
  pullAll,
  wantsChannel,
  withoutDropped,
} from '../pull/puller.ts'
import { workThrough } from '../pull/work-queue.ts'
import { LEADING_FEEDS } from '../serve/news.ts'
import * as messages from './messages.ts'

/** A range this small is cheaper to list than to split again. */
const FEW = 24
/** The first list of a feed is short, so that its newest messages are on screen early. */
const FIRST_LIST = 64
/** What a comparison or a short announcement counts as, in hashes. */
const SMALL_TASK = 128
const LIST = 1024
/** Roughly the most hashes that are listed and not yet stored. */
const HASHES_UNDER_WAY = 8192
const MOST_EARLY = 64
/** Sixteen-way splits reach single posts long before this, in any feed that can exist. */
const DEEPEST_SPLIT = 16

interface Task extends messages.FeedRange {
  /** How many splits led here. */
  depth: number
  /** To list the range: how many of its posts we seem to lack. Undefined: to compare it. */
  missing?: number
}

/**
 * Pulls by range-based set reconciliation: ranges whose fingerprints agree are skipped, and the others are
 * split until they are small or mostly missing, and then listed. The newest ranges of all feeds go first.
 */
export class ReconcilePuller implements Puller {
  expected = 0
  readonly #link: PullLink
  /** Until moderation is in, the announcements that wait for it. */
  #early: { feed: Feed; hashes: Hash[] }[] | undefined = []
  /** Announced hashes that the store has yet to look up, a short announcement counting as a longer one. */
  #lookingUp = 0
  #waitingTasks = 0

  constructor(link: PullLink) {
    this.#link = link
  }

  get heldBytes(): number {
    return this.#waitingTasks * FOOTPRINT.range
  }

  async round(): Promise<void> {
    const link = this.#link
    const since = windowStart(link)
    // The subscription comes first, so each post is either held when its feed is compared, or announced.
    link.wire.sendExtension(
      MESSAGE.subscribe,
      messages.subscribe.encode({ since, channels: link.channels ?? [] }),
    )
    await this.#reconcile(LEADING_FEEDS.map((feed) => ({ feed, ...messages.EVERYTHING })))
    const early = this.#early ?? []
    this.#early = undefined
    for (const { feed, hashes } of early) void this.#lookUp(feed, hashes)

    const channels = withoutDropped(link, await listedChannels(link))
    const from = since === 0 ? '' : timeBound(since)
    const feeds: Feed[] = [
      ...new Set(channels.map(channelFeed)),
      ...[...link.audience.postTypes].map((type) => `type/${type}` as const),
    ]
    await this.#reconcile(feeds.map((feed) => ({ feed, from, to: messages.EVERYTHING.to })))
    // A topic or a join may be older than the window.
    for (const channel of since === 0 ? [] : channels) {
      await pullAll(link, channelFeed(channel), { type: 'channel-state-request', channel, future: false })
    }
  }

  async announce({ payload }: MessageOf<'extension'>): Promise<void> {
    const link = this.#link
    const { feed, hashes } = messages.announce.decode(payload)
    const channel = channelOf(feed)
    if (channel !== undefined && !wantsChannel(link.channels, channel)) return
    if (this.#early && !LEADING_FEEDS.some((leading) => leading === feed)) {
      // The comparison that follows finds the rest.
      if (hashes.length <= FEW && this.#early.length < MOST_EARLY) this.#early.push({ feed, hashes })
      return
    }
    const lookedUp = this.#lookUp(feed, hashes)
    // Looking up waits behind commits, and the peer's next messages should not, unless it sends a flood.
    if (this.#lookingUp > HASHES_UNDER_WAY) await lookedUp
  }

  close(): void {}

  #lookUp(feed: Feed, hashes: readonly Hash[]): Promise<unknown> {
    const link = this.#link
    const weight = Math.max(hashes.length, SMALL_TASK)
    this.#lookingUp += weight
    const lookedUp = link.fetcher.offerUnasked(feed, hashes).finally(() => {
      this.#lookingUp -= weight
    })
    link.track(
      lookedUp.then(({ fetched, dropped }) => {
        if (dropped) link.again()
        return fetched
      }),
    )
    return lookedUp
  }

  /** The newest range of every feed is stored before any older one is begun, so that no channel stays empty. */
  async #reconcile(ranges: readonly messages.FeedRange[]): Promise<void> {
    const older: Task[] = []
    this.#waitingTasks += ranges.length
    await this.#workThrough(
      ranges.map((range) => ({ ...range, depth: 0 })),
      older,
    )
    await this.#workThrough(older)
  }

  /** With `older`, tasks for all but the newest ranges are put there, and not done. */
  #workThrough(tasks: Task[], older?: Task[]): Promise<void> {
    return workThrough<Task>(tasks, {
      compare: (a, b) => (a.to === b.to ? 0 : a.to > b.to ? -1 : 1),
      cost: (task) => (task.missing === undefined ? SMALL_TASK : Math.max(SMALL_TASK, listLimit(task))),
      budget: HASHES_UNDER_WAY,
      run: (task, add) => {
        this.#waitingTasks--
        const follow = (next: Task): void => {
          this.#waitingTasks++
          if (older && !isNewest(next)) older.push(next)
          else add(next)
        }
        return task.missing === undefined ? this.#compare(task, follow) : this.#list(task, follow)
      },
    })
  }

  async #compare(task: Task, add: (task: Task) => void): Promise<void> {
    const { audience, crypto, inTurn } = this.#link
    if (task.depth > DEEPEST_SPLIT) throw peerFault('splits ranges without end')
    // Our own side is filtered too, or our fingerprints would tell of posts that we withhold.
    const view = audience.view(task.feed)
    const whole = messages.digestOf(await inTurn(() => view.summarize(task)), crypto)
    const request = messages.compareRequest.encode(task, whole)
    const parts = await this.#ask(MESSAGE.compareRequest, request, MESSAGE.compareResponse, (payload) =>
      messages.compareResponse.decode(payload, task),
    )
    // All at once, or each would wait behind another commit while history is pouring in.
    const summaries =
      whole.count === 0 ? [] : await inTurn(() => Promise.all(parts.map((part) => view.summarize(part))))
    const next: Task[] = []
    for (const [index, { from, to, count, fingerprint }] of parts.entries()) {
      const ours = messages.digestOf(summaries[index] ?? { count: 0, sum: 0n }, crypto)
      if (count === 0 || ours.fingerprint === fingerprint) continue
      const missing = count <= FEW || ours.count <= count / 2 ? Math.max(0, count - ours.count) : undefined
      const previous = next.at(-1)
      if (missing !== undefined && previous?.missing !== undefined && previous.from === to) {
        previous.from = from
        previous.missing += missing
      } else {
        next.push({ feed: task.feed, from, to, depth: task.depth + 1, missing })
      }
      this.expected += missing ?? 0
    }
    next.forEach(add)
  }

  async #list(task: Task, add: (task: Task) => void): Promise<void> {
    const { missing = 0 } = task
    const limit = listLimit(task)
    const request = messages.listRequest.encode(task, limit)
    const { hashes, rest } = await this.#ask(MESSAGE.listRequest, request, MESSAGE.listResponse, (payload) =>
      messages.listResponse.decode(payload, task, limit),
    )
    const { fetched } = await this.#link.fetcher.offer(task.feed, hashes)
    const stillMissing = rest ? Math.max(0, missing - hashes.length) : 0
    this.expected -= missing - stillMissing
    if (rest) add({ ...task, ...rest, missing: stillMissing })
    await fetched
  }

  #ask<T>(
    messageType: number,
    payload: Uint8Array,
    answerType: number,
    decode: (payload: Uint8Array) => T,
  ): Promise<T> {
    return this.#link.requests.ask({ type: 'extension', messageType, payload }, (response) =>
      response.type === 'extension' && response.messageType === answerType
        ? decode(response.payload)
        : undefined,
    )
  }
}

function isNewest({ to }: Task): boolean {
  return to === messages.EVERYTHING.to
}

function listLimit(task: Task): number {
  return isNewest(task) ? FIRST_LIST : LIST
}
