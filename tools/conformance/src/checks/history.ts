import type { Hash, MessageBody, Post } from '@cable/codec'
import type { Probe } from '../probe.ts'
import { type Check, demand, given, Untested, Violation } from '../types.ts'

const APART_MS = 1000

/** Four texts, a second apart, oldest first. */
export async function texts(probe: Probe): Promise<[Post, Post, Post, Post]> {
  const [author, now] = [probe.newUser(), probe.now()]
  const text = (age: number): Post => probe.text(author, { timestamp: now - age * APART_MS })
  const posts: [Post, Post, Post, Post] = [text(4), text(3), text(2), text(1)]
  await probe.publish(...posts)
  return posts
}

export function timeRange(channel: string, start: number, end: number, limit = 0): MessageBody {
  return { type: 'time-range-request', channel, start, end, limit }
}

/** Asks for the time of the four texts, and gives the places among them of those that come. */
async function askForTexts(probe: Probe, { channel = probe.channel, limit = 0 } = {}) {
  const posts = await probe.once(texts)
  const hashes = await probe.list(timeRange(channel, posts[0].timestamp - 1, posts[3].timestamp + 1, limit))
  return { hashes, places: placesOf(hashes, posts) }
}

/** A channel in use has others' posts too, and they are passed over. */
function placesOf(hashes: readonly Hash[], posts: readonly Post[]): number[] {
  return hashes.map((hash) => posts.findIndex((post) => post.hash === hash)).filter((place) => place >= 0)
}

export const historyChecks: Check[] = [
  {
    id: 'sync',
    section: 'wire 5.4.5',
    level: 'SHOULD',
    title: 'fetches, stores and serves the texts that a peer announces',
    async run(probe) {
      await probe.once(texts).catch((error) => {
        throw error instanceof Untested ? new Violation(error.message) : error
      })
    },
  },
  {
    id: 'some-posts',
    section: 'wire 6.3.3.2',
    level: 'MUST',
    title: 'concludes a Post Request after the posts that it has',
    async run(probe) {
      const [{ hash }] = await probe.once(texts)
      const { posts } = await probe.ask({ type: 'post-request', hashes: [probe.newHash(), hash] })
      demand(posts.length > 0, 'The request was concluded before its post was sent.')
    },
  },
  {
    id: 'range',
    section: 'wire 6.3.2.3',
    level: 'SHOULD',
    title: 'lists every text of a time range whose limit is 0',
    async run(probe) {
      const { size } = new Set((await askForTexts(probe)).places)
      demand(size === 4, `The host listed ${size} of 4.`)
    },
  },
  {
    id: 'range-concluded',
    section: 'wire 6.3.3.1',
    level: 'MUST',
    title: 'concludes a time range after its hashes',
    async run(probe) {
      const [first, , , last] = await probe.once(texts)
      await probe.ask(timeRange(probe.channel, first.timestamp - 1, last.timestamp + 1))
    },
  },
  {
    id: 'range-bounds',
    section: 'wire 6.3.2.3',
    level: 'SHOULD',
    title: 'includes time_start and excludes time_end',
    async run(probe) {
      const posts = await probe.once(texts)
      const places = placesOf(
        await probe.list(timeRange(probe.channel, posts[1].timestamp, posts[3].timestamp)),
        posts,
      )
      demand(places.includes(1), 'The text at time_start is missing.')
      demand(!places.includes(3), 'The text at time_end is listed.')
      demand(!places.includes(0), 'A text before time_start is listed.')
    },
  },
  {
    id: 'range-limit',
    section: 'wire 5.2.2',
    level: 'MUST',
    title: 'sends no more hashes than the limit',
    async run(probe) {
      const { length } = (await askForTexts(probe, { limit: 2 })).hashes
      demand(length <= 2, `The host sent ${length} for a limit of 2.`)
    },
  },
  {
    id: 'range-order',
    section: 'wire 6.3.2.3',
    level: 'SHOULD',
    title: 'lists the newest texts first',
    async run(probe) {
      const { places } = await askForTexts(probe, { limit: 3 })
      if (places.length < 2) throw new Untested('The host listed too few of the test posts.')
      demand(
        places.every((place, at) => place === 3 - at),
        `Counting from the oldest, it listed ${places.map((place) => place + 1).join(', ')} of 4.`,
      )
    },
  },
  {
    id: 'channel-case',
    section: 'wire 5.4.1',
    level: 'SHOULD',
    title: 'takes a channel name in any case',
    async run(probe) {
      const swap = (letter: string): string => (letter < 'a' ? letter.toLowerCase() : letter.toUpperCase())
      const channel = probe.channel.replace(/[a-z]/gi, swap)
      if (channel === probe.channel) throw new Untested('The name of the channel has no ASCII letter.')
      demand(
        (await askForTexts(probe, { channel })).places.length > 0,
        'The channel is empty in another case.',
      )
    },
  },
  {
    id: 'range-live',
    section: 'wire 6.3.2.3',
    level: 'SHOULD',
    title: 'announces a new text when time_end is 0',
    async run(probe) {
      await probe.once(texts)
      const text = probe.text()
      const [answer, link] = await probe.subscribe(timeRange(probe.channel, text.timestamp - 1, 0))
      await probe.publish(text)
      await link.expect(() => answer.hashes.includes(text.hash), 'It was not announced')
    },
  },
  {
    id: 'cancel',
    section: 'wire 6.3.2.2',
    level: 'SHOULD',
    title: 'sends nothing more for a cancelled request',
    async run(probe) {
      await probe.once(texts)
      const text = probe.text()
      const request = timeRange(probe.channel, text.timestamp - 1, 0)
      const [[kept, link], [cancelled]] = [await probe.subscribe(request), await probe.subscribe(request)]
      link.send({ type: 'cancel-request', cancelId: cancelled.id })
      await given(link.channels())
      await probe.publish(text)
      await given(
        link.expect(() => kept.hashes.includes(text.hash), 'The request that was kept was not answered'),
      )
      await probe.quiet()
      demand(!cancelled.hashes.includes(text.hash), 'A later text was announced on it.')
    },
  },
]
