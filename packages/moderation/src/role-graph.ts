import type { PostOf, PublicKey, Role } from '@cable/codec'
import { RoleHistory } from './role-history.ts'
import type { ModerationSeed } from './types.ts'

/** A role post, prepared once for all the contexts in which it is replayed. */
export interface Grant {
  readonly post: PostOf<'role'>
  /** Its place among all grants, oldest first. */
  readonly order: number
  /** Shared by the grants that replace each other: one author, recipient and context (moderation 4.2.2). */
  readonly slot: number
}

/** A grant that is in force. */
interface Vouch {
  grant: Grant
  readonly role: Role
  readonly from: Member
  readonly to: Member
  /** Given by a seed admin before the seed was revoked, so it stands by itself (moderation 4.7.2). */
  outlivesSeed: boolean
}

class Member {
  readonly history = new RoleHistory()
  /** The vouches for this member, by slot. */
  readonly received = new Map<number, Vouch>()
  issued: Set<Vouch> | undefined
  /** How many of `received` are by the local user, and how many give each role. */
  own = 0
  readonly tally = { admin: 0, mod: 0, user: 0 }
  defaultRole: Role = 'user'
  /** Why this member is an admin. Following these never leads round a cycle. */
  support: Vouch | 'self' | 'seed' | undefined

  /** A seed admin needs no one's vouch until someone assigns a lower role. */
  get standsOnSeed(): boolean {
    return this.defaultRole === 'admin' && this.own + this.tally.mod + this.tally.user === 0
  }
}

/** Whether the path from `support` back to the local user or the seed leads through `member`. */
function restsOn(support: Member['support'], member: Member): boolean {
  for (let step = support; typeof step === 'object' && !step.outlivesSeed; step = step.from.support) {
    if (step.from === member) return true
  }
  return false
}

/**
 * Replays the grants of one context, oldest first, and keeps who vouches for whom (moderation 4.2.5).
 *
 * The admins are those whom a path of vouches reaches from the local user or the seed. They are kept as a
 * spanning tree, so a revocation costs only the branch that hung from it.
 */
export class RoleGraph {
  readonly #members = new Map<PublicKey, Member>()
  readonly #self: Member
  /** Grants that were set aside because they would have unseated their own author. */
  readonly selfDefeating = new Set<Grant>()

  constructor(grants: readonly Grant[], self: PublicKey, seed: ModerationSeed) {
    this.#self = this.#member(self)
    this.#self.support = 'self'
    const seeded = seed.roles.map(({ publicKey, role }) => {
      const member = this.#member(publicKey)
      if (member.defaultRole !== 'admin') member.defaultRole = role
      return member
    })
    this.#settle([this.#self, ...seeded], -Infinity)

    const revokedAt = seed.revokedAt ?? Infinity
    for (const grant of grants) if (grant.post.timestamp <= revokedAt) this.#apply(grant)
    if (revokedAt === Infinity) return
    this.#revokeSeed(seeded, revokedAt)
    for (const grant of grants) if (grant.post.timestamp > revokedAt) this.#apply(grant)
  }

  histories(): Map<PublicKey, RoleHistory> {
    const histories = new Map<PublicKey, RoleHistory>()
    for (const [key, member] of this.#members) histories.set(key, member.history)
    return histories
  }

  /** The grants in force, each with whether its recipient ends up with the role that it gives. */
  *inForce(): Iterable<[Grant, boolean]> {
    for (const member of this.#members.values()) {
      for (const vouch of member.received.values()) yield [vouch.grant, vouch.role === member.history.current]
    }
  }

  #member(key: PublicKey): Member {
    let member = this.#members.get(key)
    if (!member) {
      member = new Member()
      this.#members.set(key, member)
    }
    return member
  }

  #apply(grant: Grant): void {
    const { author, recipient, role, timestamp } = grant.post
    const from = this.#members.get(author)
    if (!from?.support || from.history.before(timestamp) !== 'admin') return
    const to = this.#member(recipient)
    const replaced = to.received.get(grant.slot)
    if (replaced?.role === role) {
      replaced.grant = grant
      return
    }
    if (replaced) this.#remove(replaced)
    this.#add({ grant, role, from, to, outlivesSeed: false })
    this.#settle([to], timestamp)
  }

  #add(vouch: Vouch): void {
    const { from, to } = vouch
    from.issued ??= new Set()
    from.issued.add(vouch)
    to.received.set(vouch.grant.slot, vouch)
    to.tally[vouch.role]++
    if (from === this.#self) to.own++
  }

  #remove(vouch: Vouch): void {
    const { from, to } = vouch
    from.issued?.delete(vouch)
    to.received.delete(vouch.grant.slot)
    to.tally[vouch.role]--
    if (from === this.#self) to.own--
  }

  #revokeSeed(seeded: Member[], time: number): void {
    for (const member of seeded) {
      if (member === this.#self || !member.standsOnSeed) continue
      for (const vouch of member.issued ?? []) vouch.outlivesSeed = true
    }
    for (const member of seeded) member.defaultRole = 'user'
    this.#settle([...seeded], time, { revokingSeed: true })
  }

  /** Brings the roles of `pending` up to date, and those of everyone who falls with them. */
  #settle(pending: Member[], time: number, options?: { revokingSeed: boolean }): void {
    for (const member of pending) {
      if (!member.support) member.support = this.#findSupport(member)
      else if (!this.#keepsSupport(member)) {
        for (const fallen of this.#unseat(member)) {
          pending.push(fallen)
          for (const vouch of fallen.issued ?? []) {
            if (vouch.outlivesSeed && options?.revokingSeed) continue
            this.#remove(vouch)
            pending.push(vouch.to)
          }
        }
      }
      member.history.record(time, this.#roleOf(member))
    }
  }

  /** The four rules of moderation 4.2.5, in their order. */
  #roleOf(member: Member): Role {
    if (member.support) return 'admin'
    if (member.own === 0)
      return member.tally.mod > 0 ? 'mod' : member.tally.user > 0 ? 'user' : member.defaultRole
    for (const vouch of member.received.values()) {
      if (vouch.from === this.#self && vouch.role === 'mod') return 'mod'
    }
    return 'user'
  }

  #makesAdmin(vouch: Vouch): boolean {
    return vouch.role === 'admin' && (vouch.to.own === 0 || vouch.from === this.#self)
  }

  #keepsSupport({ support, standsOnSeed, received }: Member): boolean {
    if (support === 'seed') return standsOnSeed
    if (typeof support !== 'object') return support === 'self'
    return received.get(support.grant.slot) === support && this.#makesAdmin(support)
  }

  #findSupport(member: Member): Member['support'] {
    if (member.standsOnSeed) return 'seed'
    if (member.tally.admin === 0) return undefined
    for (const vouch of member.received.values()) {
      if (this.#makesAdmin(vouch) && (vouch.from.support || vouch.outlivesSeed)) return vouch
    }
    return undefined
  }

  /** Cuts off the branch under `top`, hangs back what others vouch for, and returns who is left over. */
  #unseat(top: Member): Member[] {
    const other = this.#findSupport(top)
    if (other && !restsOn(other, top)) {
      top.support = other
      return []
    }
    const branch = [top]
    for (const member of branch) {
      member.support = undefined
      for (const vouch of member.issued ?? []) {
        if (vouch.to.support === vouch && !vouch.outlivesSeed) branch.push(vouch.to)
      }
    }
    const fallen = this.#reseat(branch)
    return this.#setAsideSelfDefeating(fallen) ? this.#reseat(fallen) : fallen
  }

  #reseat(unseated: Member[]): Member[] {
    const seated: Member[] = []
    for (const member of unseated) {
      member.support = this.#findSupport(member)
      if (member.support) seated.push(member)
    }
    for (const member of seated) {
      for (const vouch of member.issued ?? []) {
        if (vouch.to.support || !this.#makesAdmin(vouch)) continue
        vouch.to.support = vouch
        seated.push(vouch.to)
      }
    }
    return unseated.filter((member) => !member.support)
  }

  /**
   * Demoting the seed admin on whom one's own role rests would undo itself, and wipe out all of that admin's
   * roles on the way. Such a demotion is void.
   */
  #setAsideSelfDefeating(falling: Member[]): boolean {
    const before = this.selfDefeating.size
    for (const member of falling) {
      if (member.defaultRole !== 'admin') continue
      const demotions = [...member.received.values()].filter((vouch) => vouch.role !== 'admin')
      if (demotions.some((vouch) => vouch.from.support)) continue
      for (const vouch of demotions) {
        this.#remove(vouch)
        this.selfDefeating.add(vouch.grant)
      }
    }
    return this.selfDefeating.size > before
  }
}
