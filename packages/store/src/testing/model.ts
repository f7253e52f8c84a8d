import { type ChannelPost, isChannelPost, type Post, type PostBody, updateInfo } from '@cable/codec'
import type { Identity } from '@cable/crypto'
import type { Store } from '../store.ts'
import { hashesOf, sign } from './cast.ts'

type Random = (below: number) => number

const SPELLINGS = ['main', 'Main', 'side']

/** Posts with forks, skewed clocks, equal timestamps, and deletes by authors and by others. */
export function randomPosts(random: Random, authors: readonly Identity[], count: number): Post[] {
  const posts: Post[] = []
  const pick = <T>(items: readonly T[]): T => items[random(items.length)] as T
  for (let n = 0; n < count; n++) {
    const channel = pick(SPELLINGS)
    const earlier = (most: number, among = posts): Post[] =>
      among.length === 0 ? [] : Array.from({ length: most }, () => pick(among))
    const bodies: PostBody[] = [
      ...Array.from({ length: 5 }, () => ({ type: 'text', channel, text: `${n}` }) as const),
      { type: 'topic', channel, topic: `${n}` },
      { type: 'join', channel },
      { type: 'leave', channel },
      { type: 'info', pairs: updateInfo([], { name: `${n}`, acceptsRoles: random(3) > 0 }) },
      { type: 'delete', hashes: hashesOf(earlier(4)) },
    ]
    const skew = random(3) === 0 ? random(60) - 30 : 0
    // Steps of hours, so that the posts fall in several buckets.
    const timestamp = (100 + Math.floor(n / 2) + skew) * 3_000_000
    posts.push(sign(pick(authors), pick(bodies), timestamp, earlier(random(4), posts.slice(-6))))
  }
  return [...new Map(posts.map((post) => [post.hash, post])).values()]
}

/** The order as docs/protocol.md words it, with no thought for speed. */
function causalOrder<T extends Post>(posts: readonly T[]): T[] {
  const left = posts.toSorted((a, b) => a.timestamp - b.timestamp || (a.hash < b.hash ? -1 : 1))
  const placed: T[] = []
  while (left.length > 0) {
    const next = left.findIndex((post) => !left.some((other) => post.links.includes(other.hash)))
    placed.push(...left.splice(next, 1))
  }
  return placed
}

/** What a set of posts means, worked out from the set alone. */
export function expectedState(all: readonly Post[]): object {
  const isDeleted = (post: Post): boolean =>
    post.type !== 'delete' &&
    all.some(
      (other) => other.type === 'delete' && other.author === post.author && other.hashes.includes(post.hash),
    )
  const held = all.filter((post) => !isDeleted(post))
  const users = [...new Set(held.map(({ author }) => author))].sort()
  const channels = ['main', 'side'].map((name) => {
    const posts = held.filter(isChannelPost).filter(({ channel }) => channel.toLowerCase() === name)
    const order: ChannelPost[] = causalOrder(posts)
    const [oldest] = causalOrder(posts.map((post) => ({ ...post, links: [] })))
    return {
      log: hashesOf(order),
      channel: oldest && {
        name: oldest.channel,
        topic: order.findLast((post) => post.type === 'topic')?.topic ?? '',
      },
      members: users.filter(
        (user) => (order.findLast(({ author }) => author === user)?.type ?? 'leave') !== 'leave',
      ),
      heads: hashesOf(posts.filter(({ hash }) => !posts.some(({ links }) => links.includes(hash)))).sort(),
    }
  })
  const info = users.map(
    (user) => causalOrder(held.filter(({ type, author }) => type === 'info' && author === user)).at(-1)?.hash,
  )
  return { channels, users, info }
}

/** The same, as a store tells it. It posts to each channel, to see the heads. */
export async function observedState(store: Store): Promise<object> {
  const users = await store.users()
  const info = (await store.info(users)).map((post) => post?.hash)
  const channels = []
  for (const name of ['main', 'side']) {
    const log: string[] = []
    for (let before: string | undefined, more = true; more; ) {
      const page = await store.page(name, { limit: 7, before, types: ['text', 'topic', 'join', 'leave'] })
      log.unshift(...hashesOf(page.posts))
      before = page.cursors[0]
      more = page.more
    }
    const state = { log, channel: await store.channel(name), members: await store.members(name) }
    const [probe] = await store.publish([{ type: 'join', channel: name }])
    channels.push({ ...state, heads: probe?.links.toSorted() })
  }
  return { channels, users, info }
}
