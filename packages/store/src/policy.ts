import {
  decodePost,
  decodeSeed,
  encodeSeed,
  type Hash,
  isModerationPost,
  type ModerationPost,
  type Post,
  type PublicKey,
  Reader,
  Writer,
} from '@cable/codec'
import { type CryptoProvider, type Identity, openLocal } from '@cable/crypto'
import { type Moderation, type ModerationSeed, resolveModeration } from '@cable/moderation'
import type { ReadTransaction, StoredRecord } from './backend.ts'
import { damaged, decodeStored, isListing, postOfRecord } from './entries.ts'
import { allUnder, keys, SEED_KEY, TABLE } from './keys.ts'

/** The local user, and the means to sign and seal for them. */
export interface Owner {
  publicKey: PublicKey
  identity: Identity
  crypto: CryptoProvider
}

export interface PolicyInputs {
  readonly posts: ReadonlyMap<Hash, ModerationPost>
  readonly declined: ReadonlySet<PublicKey>
  readonly seed: ModerationSeed | undefined
}

/** Moderation as resolved, with what it was resolved from. It stays in memory, so chat never waits for it. */
export interface Policy extends PolicyInputs {
  readonly moderation: Moderation
  /** The {@link weightOf} all posts, and one for each user who declines roles. Memory and time go by this. */
  readonly weight: number
}

/** Each recipient is filed by itself. */
export function weightOf(post: ModerationPost): number {
  return Math.max(1, ('recipients' in post ? post.recipients.length : 1) + Math.floor(post.links.length / 8))
}

export function resolvePolicy({ posts, declined, seed }: PolicyInputs, self: PublicKey): Policy {
  let weight = declined.size
  for (const post of posts.values()) weight += weightOf(post)
  return {
    posts,
    declined,
    seed,
    weight,
    moderation: resolveModeration(posts.values(), { self, seed, declined }),
  }
}

export async function readPolicy(transaction: ReadTransaction, owner: Owner): Promise<Policy> {
  const shared = await allUnder(transaction, keys.feed('moderation'))
  const sealed = await allUnder(transaction, TABLE.localOnly)
  const posts = [
    ...shared.filter((record) => !isListing(record)).map(postOfRecord),
    ...sealed.map((record) => unseal(record, owner)),
  ]
  const declined = await allUnder(transaction, TABLE.declined)
  const [seed] = await transaction.get([SEED_KEY])
  const inputs = {
    posts: new Map(posts.filter(isModerationPost).map((post) => [post.hash, post])),
    declined: new Set(declined.map(({ key }) => key.slice(-64))),
    seed: seed && decodeStored('its moderation seed', () => decodeSeedRecord(seed)),
  }
  return resolvePolicy(inputs, owner.publicKey)
}

export function unseal({ key, value }: StoredRecord, { identity, crypto }: Owner): Post {
  try {
    return decodePost(openLocal(value, identity, { crypto }), { hash: key.slice(-64) })
  } catch {
    throw damaged('a local-only post does not open with this identity')
  }
}

export function encodeSeedRecord({ roles, revokedAt }: ModerationSeed): Uint8Array {
  const writer = new Writer().sized(encodeSeed(roles))
  return (revokedAt === undefined ? writer : writer.varint(revokedAt)).finish()
}

export function decodeSeedRecord(bytes: Uint8Array): ModerationSeed {
  const reader = new Reader(bytes)
  const roles = decodeSeed(reader.sized('seed'))
  return reader.remaining > 0 ? { roles, revokedAt: reader.varint('revokedAt') } : { roles }
}
