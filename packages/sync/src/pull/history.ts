import type { Hash, MessageBody } from '@cable/codec'
import { channelFeed } from '@cable/store'
import { POSTS_PER_READ } from '../serve/answers.ts'
import { type PullLink, pullAll, pullHashes } from './puller.ts'

const FIRST_PAGE = 128
const PAGE = 2048

/** The part of a channel's history that is still to be fetched from a plain peer. */
export interface History {
  channel: string
  start: number
  end: number
  isFirstPage: boolean
}

/** Fetches the newest page of a history with Channel Time Range Requests, and returns what is left of it. */
export async function pullPage(link: PullLink, history: History): Promise<History | undefined> {
  const { channel, start, end } = history
  const feed = channelFeed(channel)
  const range = (start: number, end: number, limit = 0): MessageBody => ({
    type: 'time-range-request',
    channel,
    start,
    end,
    limit,
  })
  // The earlier draft does not promise that a limit keeps the newest.
  if (link.wire.dialect.quirks) return void (await pullAll(link, feed, range(start, end)))

  const limit = history.isFirstPage ? FIRST_PAGE : PAGE
  const page: Hash[] = []
  const onHashes = (hashes: readonly Hash[]): void => void page.push(...hashes.slice(0, limit - page.length))
  const { dropped } = await pullHashes(link, feed, range(start, end, limit), { onHashes }).done
  if (page.length < limit && !dropped) return undefined

  const times = await timesOf(link, page)
  const oldest = times.at(-1)
  const isNewestFirst = times.every((time, index) => time >= start && time <= (times[index - 1] ?? end - 1))
  // Newest first is only recommended (wire 6.3.2.3), and without it a page says nothing about the rest.
  if (dropped || oldest === undefined || !isNewestFirst)
    return void (await pullAll(link, feed, range(start, end)))

  // The page may have ended among posts that share a timestamp, so the next one includes it again.
  if (oldest + 1 < end) return { channel, start, end: oldest + 1, isFirstPage: false }
  await pullAll(link, feed, range(oldest, end))
  return oldest > start ? { channel, start, end: oldest, isFirstPage: false } : undefined
}

async function timesOf({ store, inTurn, wire }: PullLink, hashes: readonly Hash[]): Promise<number[]> {
  const times: number[] = []
  for (let start = 0; start < hashes.length && !wire.ended; start += POSTS_PER_READ) {
    const posts = await inTurn(() => store.get(hashes.slice(start, start + POSTS_PER_READ)))
    times.push(...posts.flatMap((post) => post?.timestamp ?? []))
  }
  return times
}
