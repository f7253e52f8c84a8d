import { type Hash, type Post, type PostBody, signPost, updateInfo } from '@cable/codec'
import { createIdentity, type Identity } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { Store } from '@cable/store'
import { sqliteBackend } from '@cable/store-sqlite'

export const AUTHORS = 50
export const CHANNELS = Array.from({ length: 10 }, (_, index) => `channel-${index}`)

const NEWEST = Date.UTC(2025, 0, 1)
const GAP_MS = 5000
const WORDS =
  'the a peer cable message of to and we you meet tomorrow garden harvest bring seeds rain maybe yes'.split(
    ' ',
  )

/** The same posts on every run: each author's name, then texts that each link to the one before in their channel. */
function* corpus(count: number): Generator<Post> {
  const crypto = sodiumCrypto()
  let state = 1
  const pick = <T>(items: readonly T[]): T => {
    state = (state * 48_271) % 0x7fffffff
    return items[state % items.length] as T
  }
  const authors = Array.from({ length: AUTHORS }, (_, index) =>
    createIdentity({ seed: new Uint8Array(32).fill(index + 1), crypto }),
  )
  const heads = new Map<string, Hash[]>()
  const sign = (index: number, author: Identity, body: PostBody, links: Hash[] = []): Post =>
    signPost({ ...body, links, timestamp: NEWEST - (count - index) * GAP_MS }, author, { crypto })

  for (const [index, author] of authors.entries()) {
    yield sign(index, author, { type: 'info', pairs: updateInfo([], { name: `author ${index}` }) })
  }
  for (let index = AUTHORS; index < count; index++) {
    const channel = pick(CHANNELS)
    const text = Array.from({ length: pick([4, 8, 12, 16, 30]) }, () => pick(WORDS)).join(' ')
    const post = sign(index, pick(authors), { type: 'text', channel, text }, heads.get(channel))
    heads.set(channel, [post.hash])
    yield post
  }
}

/** Fills a new store with the corpus, less `omitted` posts spread evenly over its older nine tenths. */
export async function writeCorpus(path: string, count: number, omitted = 0): Promise<void> {
  const crypto = { ...sodiumCrypto(), verify: async (batch: readonly unknown[]) => batch.map(() => true) }
  const store = await Store.open({ backend: await sqliteBackend(path), identity: createIdentity(), crypto })
  const gaps = new Set(
    Array.from({ length: omitted }, (_, index) => Math.floor(((index + 0.5) * 0.9 * count) / omitted)),
  )
  const batch: Post[] = []
  let index = 0
  for (const post of corpus(count)) {
    if (!gaps.has(index++) && batch.push(post) === 2048) await store.ingest(batch.splice(0))
  }
  await store.ingest(batch)
  await store.close()
}
