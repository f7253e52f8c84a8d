import { type Hash, isModerationPost, type Post, type PostBody, signPost } from '@cable/codec'
import { ONE_WEEK_MS, type Outcome, screen } from './admission.ts'
import { StoreError } from './errors.ts'
import { channelFeed, type Thread } from './feeds.ts'
import { keys, under } from './keys.ts'
import type { Update } from './update.ts'

/** A channel with more heads than this has them merged over several posts, each small enough for any peer. */
const MAX_OWN_LINKS = 128

const REFUSALS: Partial<Record<Outcome, string>> = {
  moderated: 'moderation has dropped this channel',
  'too-large': 'it is larger than peers accept',
  'unknown-type': 'the store was not opened with its extension post type',
}

/** Links, stamps, signs and stores the local user's posts, in the order given. */
export async function publish(update: Update, bodies: readonly PostBody[], now: number): Promise<Post[]> {
  const { header, owner } = update
  // After a clock that ran far ahead is put right, counting on from it would make every new post unacceptable.
  if (header.lastOwnTimestamp > now + ONE_WEEK_MS / 2) header.lastOwnTimestamp = 0
  const latest = new Map<Thread, Hash>()
  const posts: Post[] = []
  const shared: Post[] = []
  for (const given of bodies) {
    const body = await withoutLocalOnlyTargets(update, given)
    if (body === undefined) continue
    const thread = linkedThread(body)
    const previous = thread && latest.get(thread)
    const links = previous ? [previous] : thread ? await newestHeads(update, thread) : []
    const timestamp = Math.max(Math.floor(now), header.lastOwnTimestamp + 1)
    const post = signPost({ ...body, links, timestamp }, owner.identity, { crypto: owner.crypto })
    header.lastOwnTimestamp = timestamp
    if (thread) latest.set(thread, post.hash)
    posts.push(post)
    if (isModerationPost(post) && post.localOnly) await update.addLocalOnly(post)
    else shared.push(post)
  }
  for (const post of shared) requireStored(screen(post, update.rules, now) ?? 'stored')
  for (const outcome of await update.admit(shared)) requireStored(outcome)
  return posts
}

function requireStored(outcome: Outcome): void {
  if (outcome === 'stored') return
  throw new StoreError('STORE_REFUSED', `The post was not made: ${REFUSALS[outcome] ?? outcome}.`)
}

/** The linkable types of wire 5.1.2.1. */
function linkedThread(body: PostBody): Thread | undefined {
  const { type } = body
  const isLinkable = type === 'text' || type === 'topic' || type === 'join' || type === 'leave'
  return isLinkable ? channelFeed(body.channel) : undefined
}

async function newestHeads({ transaction }: Update, thread: Thread): Promise<Hash[]> {
  const heads = await transaction.scan({ ...under(keys.head(thread)), reverse: true, limit: MAX_OWN_LINKS })
  return heads.map(({ key }) => key.slice(-64))
}

/** A delete must not name a local-only post (moderation 4.5), so those are removed on the spot. */
async function withoutLocalOnlyTargets(update: Update, body: PostBody): Promise<PostBody | undefined> {
  if (body.type !== 'delete') return body
  const targets = body.hashes.flatMap((hash) => update.policy.posts.get(hash) ?? [])
  const localOnly = targets.filter((post) => post.localOnly)
  if (localOnly.length === 0) return body
  await update.removeLocalOnly(localOnly)
  const hashes = body.hashes.filter((hash) => !localOnly.some((post) => post.hash === hash))
  return hashes.length > 0 ? { type: 'delete', hashes } : undefined
}
