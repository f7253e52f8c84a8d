import type { ModerationPost, PostOf, PublicKey, Role } from '@cable/codec'
import { append, obtain } from './maps.ts'
import { CABAL, contextOf, samePosts } from './posts.ts'
import { type Grant, RoleGraph } from './role-graph.ts'
import type { RoleHistory } from './role-history.ts'
import type { ModerationEffect, ModerationOptions, ModerationSeed, RoleAssignment } from './types.ts'

type RolePost = PostOf<'role'>

/** Everyone's role in every context at every time. A context is replayed when it is first asked about. */
export class Roles {
  readonly self: PublicKey
  readonly #seed: ModerationSeed
  /** The posts of those who may ever have been admins. The rest cost nothing more. */
  readonly #posts: RolePost[]
  readonly #grants = new Map<string, Grant[]>([[CABAL, []]])
  readonly #candidates: Set<PublicKey>
  readonly #histories = new Map<string, Map<PublicKey, RoleHistory>>()

  /** `posts` are valid and oldest first. */
  constructor(posts: readonly RolePost[], { self, seed, declined }: ModerationOptions) {
    const accepts = (user: PublicKey): boolean => !declined?.has(user)
    const seeded = (seed?.roles ?? []).filter(({ publicKey }) => accepts(publicKey))
    this.self = self
    this.#seed = { roles: seeded.map((entry) => ({ ...entry })), revokedAt: seed?.revokedAt }

    const accepted = posts.filter((post) => accepts(post.recipient))
    const seedAdmins = seeded.filter(({ role }) => role === 'admin').map(({ publicKey }) => publicKey)
    const admins = possibleAdmins(accepted, [self, ...seedAdmins])
    this.#posts = accepted.filter((post) => admins.has(post.author))
    this.#candidates = new Set([self, ...seeded.map(({ publicKey }) => publicKey)])

    const ids = new Map<string, number>()
    const id = (name: string): number => obtain(ids, name, () => ids.size)
    const slots = new Map<string, number>()
    this.#posts.forEach((post, order) => {
      const context = contextOf(post.channel)
      const slot = obtain(slots, `${id(post.author)} ${id(post.recipient)} ${context}`, () => order)
      append(this.#grants, context, { post, order, slot })
      if (post.role !== 'user') this.#candidates.add(post.recipient)
    })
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
    for (const [context, grants] of this.#grants) {
      const channel = grants[0]?.post.channel ?? CABAL
      for (const publicKey of this.#candidates) {
        const role = this.current(publicKey, context)
        const inherited = context === CABAL ? 'user' : this.current(publicKey, CABAL)
        if (role !== inherited) assignments.push({ publicKey, role, channel })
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
      for (const [{ post }, prevails] of graph.inForce()) {
        if (isAtHome(post)) effects.set(post, prevails ? 'applied' : 'overruled')
        else if (prevails && !effects.has(post)) effects.set(post, 'partly-applied')
      }
    }
    return effects
  }

  /** Whether both were resolved from the same grants and seed. */
  equals(other: Roles): boolean {
    return samePosts(this.#posts, other.#posts) && JSON.stringify(this.#seed) === JSON.stringify(other.#seed)
  }

  #history(user: PublicKey, context: string): RoleHistory | undefined {
    if (!this.isCandidate(user)) return undefined
    const distinct = this.hasOwnRoles(context) ? context : CABAL
    return obtain(this.#histories, distinct, () => this.#replay(distinct).histories()).get(user)
  }

  /** A channel sees its own grants and the cabal's (moderation 4.1.1). */
  #replay(context: string): RoleGraph {
    const own = this.#grants.get(context) ?? []
    const inherited = context === CABAL ? [] : (this.#grants.get(CABAL) ?? [])
    const grants = inherited.concat(own).sort((a, b) => a.order - b.order)
    return new RoleGraph(grants, this.self, this.#seed)
  }
}

/** Who could be an admin if nothing were ever revoked, in any context. `posts` are oldest first. */
function possibleAdmins(posts: readonly RolePost[], roots: PublicKey[]): Set<PublicKey> {
  const admins = new Set(roots)
  for (const post of posts) if (post.role === 'admin' && admins.has(post.author)) admins.add(post.recipient)
  return admins
}
