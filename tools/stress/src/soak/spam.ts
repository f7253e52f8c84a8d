// Misbehaviours whose posts are valid, and are stored. They go to a channel that the honest peers do not follow.
import { setTimeout as sleep } from 'node:timers/promises'
import { type Hash, type Post, signPost } from '@cable/codec'
import { crypto, type RawPeer, randomHashes } from './raw-peer.ts'

const DAY_MS = 86_400_000
const POSTS_AT_ONCE = 500
/** The messages that a skewed clock holds back, and that each early link then moves. */
const HELD_BACK = 5000

function junk({ identity }: RawPeer, links: readonly Hash[], timestamp = Date.now()): Post {
  return signPost({ type: 'text', channel: 'junk', text: 'junk', links, timestamp }, identity, { crypto })
}

function* chainAfter(peer: RawPeer, first: Post, count: number): Generator<Post[]> {
  let last = first
  for (let made = 0; made < count; made += POSTS_AT_ONCE) {
    yield Array.from({ length: POSTS_AT_ONCE }, () => {
      last = junk(peer, [last.hash])
      return last
    })
  }
}

export function* plainSpam(peer: RawPeer): Generator<Post[]> {
  yield* chainAfter(peer, junk(peer, []), Number.POSITIVE_INFINITY)
}

export function* costlySpam(peer: RawPeer): Generator<Post[]> {
  const skewed = junk(peer, [], Date.now() + DAY_MS)
  yield [skewed]
  yield* chainAfter(peer, skewed, HELD_BACK)
  for (let timestamp = 0; ; timestamp++) {
    yield [junk(peer, [skewed.hash], timestamp)]
    yield [junk(peer, randomHashes(8192))]
  }
}

/** Announces each batch once the host has asked for the one before, and delivers that one alone. */
export async function deliver(peer: RawPeer, batches: Iterable<Post[]>): Promise<void> {
  await peer.greet()
  let undelivered = new Map<Hash, Uint8Array>()
  let announcements: string | undefined
  const listening = peer.listen((message) => {
    if (message.type === 'moderation-state-request' && message.future) announcements = message.id
    if (message.type === 'post-request') {
      const posts = message.hashes.flatMap((hash) => undelivered.get(hash) ?? [])
      for (const hash of message.hashes) undelivered.delete(hash)
      if (posts.length > 0) peer.reply({ type: 'post-response', posts }, message.id)
      peer.reply({ type: 'post-response', posts: [] }, message.id)
    } else if (message.type === 'time-range-request' && message.end > 0) {
      peer.reply({ type: 'hash-response', hashes: [] }, message.id)
    } else if (message.type === 'channel-state-request' && !message.future) {
      peer.reply({ type: 'hash-response', hashes: [] }, message.id)
    }
  })
  let hasEnded = false
  const ended = listening
    .catch(() => {})
    .then(() => {
      hasEnded = true
    })
  for (const batch of batches) {
    while (!hasEnded && (announcements === undefined || undelivered.size > 0)) await sleep(10)
    if (hasEnded || announcements === undefined) return ended
    undelivered = new Map(batch.map(({ hash, bytes }) => [hash, bytes]))
    peer.reply({ type: 'hash-response', hashes: [...undelivered.keys()] }, announcements)
  }
}
