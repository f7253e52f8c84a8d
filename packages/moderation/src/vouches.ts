import type { PostOf, Role } from '@cable/codec'
import { RoleHistory } from './role-history.ts'

/** A user's number. Replays index arrays with these, which is several times faster than looking up keys. */
export type UserId = number

/** A role post, prepared once for all the contexts in which it is replayed. */
export interface Grant {
  readonly post: PostOf<'role'>
  readonly author: UserId
  readonly recipient: UserId
  readonly role: Role
  readonly timestamp: number
  /** Its place among all grants, oldest first. */
  readonly order: number
  /** Shared by the grants that replace each other: one author, recipient and context (moderation 4.2.2). */
  readonly slot: number
}

/** One user in one context. */
export class Member {
  readonly history = new RoleHistory()
  readonly received: Vouch[] = []
  readonly issued: Vouch[] = []
  /** How many of `received` are by the local user, and how many give the two lower roles. */
  own = 0
  asMod = 0
  asUser = 0
  defaultRole: Role = 'user'
  /** Why this member is an admin. Following these never leads round a cycle. */
  support: Vouch | 'self' | 'seed' | undefined

  /** A seed admin needs no one's vouch until someone assigns a lower role. */
  get standsOnSeed(): boolean {
    return this.defaultRole === 'admin' && this.own + this.asMod + this.asUser === 0
  }

  /** The four rules of moderation 4.2.5, in their order. */
  get role(): Role {
    if (this.support) return 'admin'
    if (this.own > 0)
      return this.received.some((vouch) => vouch.isOwn && vouch.role === 'mod') ? 'mod' : 'user'
    if (this.asMod > 0) return 'mod'
    return this.asUser > 0 ? 'user' : this.defaultRole
  }

  get keepsSupport(): boolean {
    const { support } = this
    if (support === 'seed') return this.standsOnSeed
    return typeof support === 'object' ? support.makesAdmin : support === 'self'
  }

  findSupport(): Member['support'] {
    if (this.standsOnSeed) return 'seed'
    if (this.received.length === this.asMod + this.asUser) return undefined
    return this.received.find((vouch) => vouch.makesAdmin && (vouch.from.support || vouch.outlivesSeed))
  }

  /** Whether the path from `support` back to the local user or the seed leads through this member. */
  upholds(support: Member['support']): boolean {
    for (let step = support; typeof step === 'object' && !step.outlivesSeed; step = step.from.support) {
      if (step.from === this) return true
    }
    return false
  }
}

/** A grant that has come into force. It stays in both members' lists until it is withdrawn. */
export class Vouch {
  grant: Grant
  readonly role: Role
  readonly from: Member
  readonly to: Member
  readonly isOwn: boolean
  inForce = true
  /** Given by a seed admin before the seed was revoked, so it stands by itself (moderation 4.7.2). */
  outlivesSeed = false
  #issuedAt: number
  #receivedAt: number

  constructor(grant: Grant, from: Member, to: Member) {
    this.grant = grant
    this.role = grant.role
    this.from = from
    this.to = to
    this.isOwn = from.support === 'self'
    this.#issuedAt = from.issued.push(this) - 1
    this.#receivedAt = to.received.push(this) - 1
    this.#count(1)
  }

  /** The local user's roles trump all others (moderation 4.2.5). */
  get makesAdmin(): boolean {
    return this.inForce && this.role === 'admin' && (this.isOwn || this.to.own === 0)
  }

  /** Takes constant time: the last vouch of each list moves into the gap. */
  withdraw(): void {
    const lastIssued = this.from.issued.pop()
    if (lastIssued && lastIssued !== this) {
      lastIssued.#issuedAt = this.#issuedAt
      this.from.issued[this.#issuedAt] = lastIssued
    }
    const lastReceived = this.to.received.pop()
    if (lastReceived && lastReceived !== this) {
      lastReceived.#receivedAt = this.#receivedAt
      this.to.received[this.#receivedAt] = lastReceived
    }
    this.inForce = false
    this.#count(-1)
  }

  #count(change: 1 | -1): void {
    if (this.isOwn) this.to.own += change
    if (this.role === 'mod') this.to.asMod += change
    if (this.role === 'user') this.to.asUser += change
  }
}
