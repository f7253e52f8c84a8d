import type { Post, PostOf, PublicKey } from '@cable/codec'
import type { ReadTransaction } from './backend.ts'
import { decodeOrderEntry, readPosts } from './entries.ts'
import { allUnder, batches, keys, TABLE, under } from './keys.ts'

/** A user's latest `post/info` (wire 5.3.2), or the latest that `accept` takes. */
export async function latestInfo(
  transaction: ReadTransaction,
  user: PublicKey,
  accept: (post: Post) => boolean = () => true,
): Promise<PostOf<'info'> | undefined> {
  const prefix = keys.order(`@${user}`)
  for await (const records of batches(transaction, { ...under(prefix), reverse: true, limit: 1 })) {
    const places = records.map((record) => ({
      feed: 'users' as const,
      stamp: decodeOrderEntry(record, prefix.length).stamp,
    }))
    const [post] = await readPosts(transaction, places)
    if (post?.type === 'info' && accept(post)) return post
  }
  return undefined
}

export async function readUsers(transaction: ReadTransaction): Promise<PublicKey[]> {
  return (await allUnder(transaction, TABLE.user)).map(({ key }) => key.slice(-64))
}
