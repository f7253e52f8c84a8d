import type { ModerationPost, PostOf, PublicKey, Role } from '@cable/codec'
import { append, numberOf, obtain } from './maps.ts'
import { CABAL, contextOf, samePosts } from './posts.ts'
import { type Origin, RoleGraph } from './role-graph.ts'
import type { RoleHistory } from './role-history.ts'
import { CabalGrants } from './role-scope.ts'
import type { ModerationEffect, ModerationOptions, RoleAssignment } from './types.ts'
import type { Grant, UserId } from './vouches.ts'

type RolePost = PostOf<'role'>
type Histories = ReadonlyMap<UserId, RoleHistory | undefined>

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
  /** For a channel, only those that may differ from the cabal's. */
  readonly #histories = new Map<string, Histories>()
  #cabalGrants: CabalGrants | undefined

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
      const inherited = context === CABAL ? undefined : this.#historiesIn(CABAL)
      for (const { publicKey, id } of candidates) {
        if (!here.has(id)) continue
        const role = here.get(id)?.current ?? 'user'
        if (role !== (inherited?.get(id)?.current ?? 'user')) assignments.push({ publicKey, role, channel })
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
      const { graph } = this.#replay(context)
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
    if (id === undefined) return undefined
    const here = this.#historiesIn(context)
    return (here.has(id) ? here : this.#historiesIn(CABAL)).get(id)
  }

  #historiesIn(context: string): Histories {
    const distinct = this.hasOwnRoles(context) ? context : CABAL
    return obtain(this.#histories, distinct, () => {
      const { graph, affected } = this.#replay(distinct)
      return new Map([...affected].map((user) => [user, graph.historyOf(user)]))
    })
  }

  /** A channel sees its own grants and the cabal's (moderation 4.1.1). */
  #replay(context: string): { graph: RoleGraph; affected: Iterable<UserId> } {
    const inCabal = this.#grants.get(CABAL) ?? []
    if (context === CABAL)
      return { graph: new RoleGraph(inCabal, this.#origin), affected: this.#candidates.values() }
    this.#cabalGrants ??= new CabalGrants(inCabal, this.#origin.self)
    const { affected, grants } = this.#cabalGrants.scopeOf(this.#grants.get(context) ?? [])
    return { graph: new RoleGraph(grants, this.#origin), affected }
  }
}

/** Who could be an admin if nothing were ever revoked, in any context. `posts` are oldest first. */
function possibleAdmins(posts: readonly RolePost[], roots: PublicKey[]): Set<PublicKey> {
  const admins = new Set(roots)
  for (const post of posts) if (post.role === 'admin' && admins.has(post.author)) admins.add(post.recipient)
  return admins
}
