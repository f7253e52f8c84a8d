import type { ModerationPost, PostOf, PublicKey, Role } from '@cable/codec'
import { append, numberOf, obtain } from './maps.ts'
import { CABAL, contextOf, samePosts } from './posts.ts'
import { type Origin, RoleGraph } from './role-graph.ts'
import type { RoleHistory } from './role-history.ts'
import type { ModerationEffect, ModerationOptions, RoleAssignment } from './types.ts'
import type { Grant, UserId } from './vouches.ts'

type RolePost = PostOf<'role'>

/** Everyone's role in every context at every time. A context is replayed when it is first asked about. */
export class Roles {
  readonly self: PublicKey
  /** The posts of those who may ever have been admins. The rest cost nothing more. */
  readonly #posts: RolePost[]
  readonly #grants = new Map<string, Grant[]>([[CABAL, []]])
  /** Everyone who was ever offered authority. */
  readonly #candidates = new Map<PublicKey, UserId>()
  readonly #origin: Origin
  /** The seed in a form that can be compared. */
  readonly #seedText: string
  readonly #histories = new Map<string, (RoleHistory | undefined)[]>()

  /** `posts` are valid and oldest first. */
  constructor(posts: readonly RolePost[], { self, seed, declined }: ModerationOptions) {
    const seeded = (seed?.roles ?? []).filter(({ publicKey }) => !declined?.has(publicKey))
    const accepted = posts.filter((post) => !declined?.has(post.recipient))
    const seedAdmins = seeded.filter(({ role }) => role === 'admin').map(({ publicKey }) => publicKey)
    const admins = possibleAdmins(accepted, [self, ...seedAdmins])
    this.self = self
    this.#seedText = JSON.stringify([seeded, seed?.revokedAt])
    this.#posts = accepted.filter((post) => admins.has(post.author))

    const ids = new Map<PublicKey, UserId>()
    const identify = (user: PublicKey, role: Role): UserId => {
      const id = numberOf(ids, user)
      if (role !== 'user') this.#candidates.set(user, id)
      return id
    }
    const start = {
      self: identify(self, 'admin'),
      seed: seeded.map(({ publicKey, role }) => ({ user: identify(publicKey, role), role })),
      seedRevokedAt: seed?.revokedAt ?? Infinity,
    }
    const slots = new Map<string, number>()
    this.#posts.forEach((post, order) => {
      const { role, timestamp } = post
      const context = contextOf(post.channel)
      const author = numberOf(ids, post.author)
      const recipient = identify(post.recipient, role)
      const slot = numberOf(slots, `${author} ${recipient} ${context}`)
      append(this.#grants, context, { post, author, recipient, role, timestamp, order, slot })
    })
    this.#origin = { ...start, userCount: ids.size, slotCount: slots.size }
  }

  /** False for a user who cannot have had authority anywhere, at any time. */
  isCandidate(user: PublicKey): boolean {
    return this.#candidates.has(user)
  }

  /** Whether roles in this context can differ from those in the cabal. */
  hasOwnRoles(context: string): boolean {
    return this.#grants.has(context)
  }

  current(user: PublicKey, context: string): Role {
    return this.#history(user, context)?.current ?? 'user'
  }

  hadAuthority(user: PublicKey, context: string, time: number): boolean {
    return user === this.self || (this.#history(user, context)?.before(time) ?? 'user') !== 'user'
  }

  hadAuthorityAnywhere(user: PublicKey, time: number): boolean {
    if (!this.isCandidate(user)) return false
    for (const context of this.#grants.keys()) if (this.hadAuthority(user, context, time)) return true
    return false
  }

  /** The cabal's authorities, then every role that differs in a channel. */
  assignments(): RoleAssignment[] {
    const assignments: RoleAssignment[] = []
    const candidates = [...this.#candidates].map(([publicKey, id]) => ({ publicKey, id }))
    for (const [context, grants] of this.#grants) {
      const channel = grants[0]?.post.channel ?? CABAL
      const here = this.#historiesIn(context)
      const inherited = context === CABAL ? [] : this.#historiesIn(CABAL)
      for (const { publicKey, id } of candidates) {
        const role = here[id]?.current ?? 'user'
        if (role !== (inherited[id]?.current ?? 'user')) assignments.push({ publicKey, role, channel })
      }
    }
    return assignments
  }

  /** What became of each role post. Those that are missing never had authority behind them. */
  effects(): Map<ModerationPost, ModerationEffect> {
    const effects = new Map<ModerationPost, ModerationEffect>()
    for (const [context, grants] of this.#grants) {
      const latest = new Map(grants.map((grant) => [grant.slot, grant]))
      for (const grant of grants) if (latest.get(grant.slot) !== grant) effects.set(grant.post, 'superseded')
      const graph = this.#replay(context)
      const isAtHome = (post: RolePost): boolean => (post.channel === CABAL) === (context === CABAL)
      for (const { post } of graph.selfDefeating) {
        if (isAtHome(post) && !effects.has(post)) effects.set(post, 'overruled')
      }
      for (const { grant, role, to } of graph.inForce()) {
        const { post } = grant
        const prevails = role === to.history.current
        if (isAtHome(post)) effects.set(post, prevails ? 'applied' : 'overruled')
        else if (prevails && !effects.has(post)) effects.set(post, 'partly-applied')
      }
    }
    return effects
  }

  /** Whether both were resolved from the same grants and seed. */
  equals(other: Roles): boolean {
    return samePosts(this.#posts, other.#posts) && this.#seedText === other.#seedText
  }

  #history(user: PublicKey, context: string): RoleHistory | undefined {
    const id = this.#candidates.get(user)
    return id === undefined ? undefined : this.#historiesIn(context)[id]
  }

  #historiesIn(context: string): (RoleHistory | undefined)[] {
    const distinct = this.hasOwnRoles(context) ? context : CABAL
    return obtain(this.#histories, distinct, () => this.#replay(distinct).histories())
  }

  /** A channel sees its own grants and the cabal's (moderation 4.1.1). */
  #replay(context: string): RoleGraph {
    const own = this.#grants.get(context) ?? []
    const inherited = context === CABAL ? [] : (this.#grants.get(CABAL) ?? [])
    return new RoleGraph(merge(inherited, own), this.#origin)
  }
}

/** Who could be an admin if nothing were ever revoked, in any context. `posts` are oldest first. */
function possibleAdmins(posts: readonly RolePost[], roots: PublicKey[]): Set<PublicKey> {
  const admins = new Set(roots)
  for (const post of posts) if (post.role === 'admin' && admins.has(post.author)) admins.add(post.recipient)
  return admins
}

function merge(first: readonly Grant[], second: readonly Grant[]): Grant[] {
  const merged: Grant[] = []
  let taken = 0
  for (const grant of first) {
    for (let next = second[taken]; next && next.order < grant.order; next = second[++taken]) merged.push(next)
    merged.push(grant)
  }
  return merged.concat(second.slice(taken))
}
