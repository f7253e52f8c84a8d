import { type PublicKey, readInfo } from '@cable/codec'
import type { Store } from '@cable/store'
import type { Context } from './context.ts'
import { ClientError } from './errors.ts'
import { foldName } from './names.ts'
import { Recent } from './recent.ts'
import { SealedNotes } from './sealed.ts'
import type { Profile, User } from './types.ts'

type Info = Pick<User, 'name' | 'acceptsRoles'>

const NO_INFO: Info = { name: '', acceptsRoles: true }
const CACHED_USERS = 10_000
const LISTED_CANDIDATES = 8

/** Who is who: names, and the resolution of what a person typed to a key. */
export class Directory {
  readonly #store: Store
  readonly #online: () => ReadonlySet<PublicKey>
  readonly #droppedNames: SealedNotes
  #cache = new Recent<PublicKey, Info>(CACHED_USERS)

  constructor(context: Context, online: () => ReadonlySet<PublicKey>) {
    this.#store = context.store
    this.#droppedNames = new SealedNotes(context, 'dropped-names')
    this.#online = online
  }

  /** A read that is under way fills the old cache, so it cannot bring a stale name back. */
  forget(): void {
    this.#cache = new Recent(CACHED_USERS)
  }

  /** Reads the info of many users at once, and returns the function that looks one up. */
  async load(keys: Iterable<PublicKey>): Promise<(key: PublicKey) => Info> {
    const cache = this.#cache
    const found = new Map([...new Set(keys)].map((key) => [key, cache.get(key)]))
    const missing = [...found.keys()].filter((key) => !found.get(key))
    const posts = missing.length > 0 ? await this.#store.info(missing) : []
    const dropped = missing.some((key) => this.#isDropped(key)) ? await this.#droppedNames.read() : {}
    missing.forEach((key, index) => {
      const post = posts[index]
      const { name = '', acceptsRoles } = post ? readInfo(post) : { ...NO_INFO, name: dropped[key] }
      found.set(key, { name, acceptsRoles })
      cache.set(key, { name, acceptsRoles })
    })
    return (key) => found.get(key) ?? NO_INFO
  }

  /** Dropping a user removes the post with their name, which the one who dropped them needs to undo it. */
  async keepName({ publicKey, name }: Profile): Promise<void> {
    if (name !== '') await this.#droppedNames.update(publicKey, () => name)
  }

  async user(key: PublicKey, channel?: string): Promise<User> {
    return this.#describe(key, (await this.load([key]))(key), channel)
  }

  /** Sorted by name, with the nameless last. */
  async users(keys: readonly PublicKey[], channel?: string): Promise<User[]> {
    const info = await this.load(keys)
    return keys
      .map((key) => this.#describe(key, info(key), channel))
      .map((user) => ({ user, order: `${foldName(user.name) || '\uffff'}\0${user.publicKey}` }))
      .sort((a, b) => (a.order < b.order ? -1 : 1))
      .map(({ user }) => user)
  }

  async known(): Promise<PublicKey[]> {
    return [...new Set([this.#store.self, ...(await this.#store.users()), ...this.#online()])]
  }

  async find(query: string): Promise<User> {
    const lowerCase = query.trim().toLowerCase()
    if (/^[0-9a-f]{64}$/.test(lowerCase)) return this.user(lowerCase)
    const everyone = await this.users([...new Set([...(await this.known()), ...this.#moderated()])])
    let matches = match(everyone, query)
    if (matches.length === 0) matches = match(everyone, query.replace(/^\s*@/, ''))
    const [user] = matches
    if (user && matches.length === 1) return user
    if (user) throw ambiguous(query, matches)
    throw new ClientError('CLIENT_UNKNOWN_USER', `No known user has the name or key "${query}".`)
  }

  /** Users who may have no post here: one who was dropped must still be found, to be unblocked. */
  #moderated(): PublicKey[] {
    const { moderation } = this.#store
    const blocked = moderation.log().flatMap(({ post }) => (post.type === 'block' ? post.recipients : []))
    return [...blocked, ...moderation.roles().map(({ publicKey }) => publicKey)]
  }

  #isDropped(author: PublicKey): boolean {
    return this.#store.moderation.drops({ hash: '', author, type: 'info', timestamp: 0 })
  }

  #describe(publicKey: PublicKey, info: Info, channel?: string): User {
    const { moderation, self } = this.#store
    return {
      publicKey,
      ...info,
      role: moderation.role(publicKey, channel),
      hidden: moderation.hidesUser(publicKey, channel),
      blocked: moderation.blocks(publicKey),
      online: publicKey === self || this.#online().has(publicKey),
    }
  }
}

/**
 * A name never outranks a key prefix of four digits or more, or anyone could take the commands meant for
 * another by choosing that prefix as a name.
 */
function match(users: readonly User[], query: string): User[] {
  const folded = foldName(query)
  if (folded === '') return []
  const suffix = /~([0-9a-f]+)$/.exec(folded)?.[1]
  const stem = folded.slice(0, folded.lastIndexOf('~'))
  const named = users.filter(({ name, publicKey }) => {
    const own = foldName(name)
    return own === folded || (suffix !== undefined && own === stem && publicKey.startsWith(suffix))
  })
  if (named.length > 0 && folded.length < 4) return named
  return [...new Set([...named, ...users.filter(({ publicKey }) => publicKey.startsWith(folded))])]
}

function ambiguous(query: string, users: readonly Profile[]): ClientError {
  const listed = users.slice(0, LISTED_CANDIDATES)
  const choices = listed.map(({ name, publicKey }) => publicKey.slice(0, 12) + (name && ` (${name})`))
  if (users.length > listed.length) choices.push(`${users.length - listed.length} more`)
  return new ClientError(
    'CLIENT_AMBIGUOUS_USER',
    `"${query}" could mean ${choices.join(' or ')}. Give the start of the key.`,
    users.map(({ publicKey }) => publicKey),
  )
}
