import { foldChannel, type PostOf } from '@cable/codec'
import TinyQueue from 'tinyqueue'
import { isListing, postOfRecord } from './entries.ts'
import { type Feed, stampOf } from './feeds.ts'
import { batches, keys, SCAN_SIZE, under } from './keys.ts'
import type { Ledger } from './ledger.ts'

type TextPost = PostOf<'text'>

/** Roughly how many posts a search holds at once, over all its channels. */
const POSTS_IN_HAND = 8192

/**
 * Visible messages that contain `text`, newest first. It reads the posts themselves: an index would slow every
 * sync, need rules for words in every script, and be one more place for deleted text to linger.
 */
export async function* search(
  ledger: Ledger,
  feeds: readonly Feed[],
  text: string,
): AsyncGenerator<TextPost> {
  const wanted = fold(text)
  const limit = Math.min(SCAN_SIZE, Math.ceil(POSTS_IN_HAND / feeds.length))
  const matches = (post: TextPost): boolean =>
    fold(post.text).includes(wanted) && !ledger.policy.moderation.hides(post)

  async function* inFeed(feed: Feed): AsyncGenerator<TextPost> {
    for await (const records of batches(ledger, { ...under(keys.feed(feed)), reverse: true, limit })) {
      const posts = records.filter((record) => !isListing(record)).map(postOfRecord)
      yield* posts.filter((post) => post.type === 'text').filter(matches)
    }
  }

  const next = new TinyQueue<{ post: TextPost; stamp: string; rest: AsyncGenerator<TextPost> }>([], (a, b) =>
    a.stamp > b.stamp ? -1 : 1,
  )
  const advance = async (rest: AsyncGenerator<TextPost>): Promise<void> => {
    const step = await rest.next()
    if (!step.done) next.push({ post: step.value, stamp: stampOf(step.value), rest })
  }
  for (const feed of feeds) await advance(inFeed(feed))
  for (let newest = next.pop(); newest !== undefined; newest = next.pop()) {
    yield newest.post
    await advance(newest.rest)
  }
}

/** Turkish pairs İ with i and I with ı. The language of a message is not known, so all four are one. */
function fold(text: string): string {
  return foldChannel(text).replace(/i\u0307|ı/g, 'i')
}
