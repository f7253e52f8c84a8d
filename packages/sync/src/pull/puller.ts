import { foldChannel, type Hash, type MessageBody } from '@cable/codec'
import type { Feed } from '@cable/store'
import type { Link } from '../context.ts'
import type { SentRequest } from '../link/requests.ts'
import type { Fetcher } from './fetcher.ts'

/** A way of finding out what a peer has that we lack. */
export interface Puller {
  /** Posts that it knows of and has not listed yet. */
  readonly expected: number
  /** The memory that its plans take, besides its requests. */
  readonly heldBytes?: number
  /** Goes over all that the peer has, and from then on follows what is new. Resolves when all is fetched. */
  round(): Promise<void>
  close(): void
}

/** A link, with what a puller needs besides. */
export interface PullLink extends Link {
  readonly fetcher: Fetcher
  /** Counts work outside a round as something to finish before we are caught up. */
  track(work: Promise<void>): void
  /** Asks for another round, because something may have been missed. */
  again(): void
}

/** The channels that a peer lists and that we would sync, dropped ones included. */
export async function listedChannels(link: Link): Promise<string[]> {
  const { limits } = link
  const listed = await link.requests.channelList(0)
  if (listed.length > limits.listedChannels) {
    link.limit(`The peer lists more than ${limits.listedChannels} channels, and the rest are not synced.`)
  }
  return askable(link, listed)
}

/** As many of the names as we would ask a peer about. */
export function askable({ channels, audience, limits }: Link, names: Iterable<string>): string[] {
  return [...names]
    .filter((name) => wantsChannel(channels, name) && audience.acceptsChannel(name))
    .slice(0, limits.listedChannels)
}

export function withoutDropped({ store }: Link, channels: readonly string[]): string[] {
  return channels.filter((name) => !store.moderation.dropsChannel(name))
}

export function wantsChannel(wanted: readonly string[] | undefined, name: string): boolean {
  return wanted === undefined || wanted.some((channel) => foldChannel(channel) === foldChannel(name))
}

export interface HashPull {
  request: SentRequest
  /** Resolves when the request is concluded and its posts are fetched. `dropped`: some hashes did not fit. */
  done: Promise<{ dropped: boolean }>
}

/** Sends a request that is answered with hashes, and fetches their posts as they come. */
export function pullHashes(
  link: PullLink,
  feed: Feed,
  body: MessageBody,
  options: { patient?: boolean; onHashes?(hashes: readonly Hash[], dropped: boolean): void } = {},
): HashPull {
  const fetching = new Set<Promise<void>>()
  let dropped = false
  const request = link.requests.send(
    body,
    async (response, conclude) => {
      if (response.type !== 'hash-response') return
      if (response.hashes.length === 0) return conclude()
      const offered = await link.fetcher.offerUnasked(feed, response.hashes)
      dropped ||= offered.dropped
      fetching.add(offered.fetched)
      link.track(offered.fetched.then(() => void fetching.delete(offered.fetched)))
      options.onHashes?.(response.hashes, offered.dropped)
    },
    options,
  )
  const done = request.concluded.then(() => Promise.all(fetching)).then(() => ({ dropped }))
  return { request, done }
}

/** Pulls a request that concludes, again and again while its answer is more than we can hold and we get further. */
export async function pullAll(link: PullLink, feed: Feed, body: MessageBody): Promise<void> {
  for (;;) {
    const { received } = link.counts
    const { dropped } = await pullHashes(link, feed, body).done
    if (!dropped || link.counts.received === received) return
  }
}
