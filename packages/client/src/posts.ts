import type { Hash, Post } from '@cable/codec'
import type { Store } from '@cable/store'
import { ClientError } from './errors.ts'

/** Resolves a hash, or a unique prefix of one, to a post that is held. */
export async function findPost(store: Store, query: string): Promise<Post> {
  return onlyMatch(query, await store.find(hashPrefix(query)))
}

export function hashPrefix(query: string): string {
  const prefix = query.trim().toLowerCase()
  if (/^[0-9a-f]{1,64}$/.test(prefix)) return prefix
  throw new ClientError('CLIENT_BAD_ARGUMENT', `"${query}" is not a hash: a hash has up to 64 hex digits.`)
}

export function onlyMatch<Match extends { hash: Hash }>(query: string, matches: readonly Match[]): Match {
  const [match] = matches
  if (match && matches.length === 1) return match
  if (!match) {
    const message = `No post here has a hash that starts with ${query}. It may have been deleted.`
    throw new ClientError('CLIENT_UNKNOWN_POST', message)
  }
  const hashes = matches.map(({ hash }) => hash)
  const choices = hashes.map((hash) => hash.slice(0, query.length + 8)).join(' or ')
  throw new ClientError('CLIENT_AMBIGUOUS_POST', `${query} could mean ${choices}. Give more digits.`, hashes)
}

export function channelOf(post: Post): string {
  return 'channel' in post ? post.channel : ''
}
