import type { Role } from '@cable/codec'
import type { RoleHistory } from './role-history.ts'
import { type Grant, Member, type UserId, Vouch } from './vouches.ts'

/** What every replay starts from. */
export interface Origin {
  readonly self: UserId
  readonly seed: readonly { user: UserId; role: Role }[]
  readonly seedRevokedAt: number
  readonly userCount: number
  readonly slotCount: number
}

/**
 * Replays the grants of one context, oldest first, and keeps who vouches for whom (moderation 4.2.5).
 *
 * The admins are those whom a path of vouches reaches from the local user or the seed. They are kept as a
 * spanning tree, so a revocation costs at most the branch that hung from it.
 */
export class RoleGraph {
  readonly #members: (Member | undefined)[]
  readonly #slots: (Vouch | undefined)[]
  /** Grants that were set aside because they would have unseated their own author. */
  readonly selfDefeating: Grant[] = []

  constructor(grants: readonly Grant[], { self, seed, seedRevokedAt, userCount, slotCount }: Origin) {
    this.#members = new Array(userCount)
    this.#slots = new Array(slotCount)
    this.#member(self).support = 'self'
    const seeded = seed.map(({ user, role }) => {
      const member = this.#member(user)
      if (member.defaultRole !== 'admin') member.defaultRole = role
      return member
    })
    this.#settle([this.#member(self), ...seeded], -Infinity)

    for (const grant of grants) if (grant.timestamp <= seedRevokedAt) this.#apply(grant)
    if (seedRevokedAt === Infinity) return
    this.#revokeSeed(seeded, seedRevokedAt)
    for (const grant of grants) if (grant.timestamp > seedRevokedAt) this.#apply(grant)
  }

  historyOf(user: UserId): RoleHistory | undefined {
    return this.#members[user]?.history
  }

  inForce(): Vouch[] {
    return this.#slots.filter((vouch): vouch is Vouch => vouch?.inForce === true)
  }

  #member(user: UserId): Member {
    this.#members[user] ??= new Member()
    return this.#members[user]
  }

  #apply(grant: Grant): void {
    const from = this.#members[grant.author]
    if (!from?.support || from.history.before(grant.timestamp) !== 'admin') return
    const replaced = this.#slots[grant.slot]
    if (replaced?.inForce) {
      if (replaced.role === grant.role) {
        replaced.grant = grant
        return
      }
      replaced.withdraw()
    }
    const to = this.#member(grant.recipient)
    this.#slots[grant.slot] = new Vouch(grant, from, to)
    if (!to.keepsSupport) this.#settle([to], grant.timestamp)
  }

  #revokeSeed(seeded: Member[], time: number): void {
    for (const member of seeded) {
      if (member.support === 'self' || !member.standsOnSeed) continue
      for (const vouch of member.issued) vouch.outlivesSeed = true
    }
    for (const member of seeded) member.defaultRole = 'user'
    this.#settle([...seeded], time, (vouch) => vouch.outlivesSeed)
  }

  /** Brings the roles of `pending` up to date, and those of everyone who falls with them. */
  #settle(pending: Member[], time: number, isSpared?: (vouch: Vouch) => boolean): void {
    for (const member of pending) {
      if (!member.support) member.support = member.findSupport()
      else if (!member.keepsSupport) {
        for (const fallen of this.#unseat(member)) {
          pending.push(fallen)
          for (const vouch of fallen.issued.filter((issued) => !isSpared?.(issued))) {
            vouch.withdraw()
            pending.push(vouch.to)
          }
        }
      }
      member.history.record(time, member.role)
    }
  }

  /** Cuts off the branch under `top`, hangs back what others vouch for, and returns who is left over. */
  #unseat(top: Member): Member[] {
    const other = top.findSupport()
    if (other && !top.upholds(other)) {
      top.support = other
      return []
    }
    const branch = [top]
    for (const member of branch) {
      member.support = undefined
      for (const vouch of member.issued) {
        if (vouch.to.support === vouch && !vouch.outlivesSeed) branch.push(vouch.to)
      }
    }
    const falling = reseat(branch)
    const demotions = falling.flatMap(selfDefeatingDemotions)
    for (const vouch of demotions) {
      vouch.withdraw()
      this.selfDefeating.push(vouch.grant)
    }
    return demotions.length > 0 ? reseat(falling) : falling
  }
}

/** Gives support to those of `unseated` whom an admin still vouches for, and returns the others. */
function reseat(unseated: Member[]): Member[] {
  const seated: Member[] = []
  for (const member of unseated) {
    member.support = member.findSupport()
    if (member.support) seated.push(member)
  }
  for (const member of seated) {
    for (const vouch of member.issued) {
      if (vouch.to.support || !vouch.makesAdmin) continue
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
function selfDefeatingDemotions(falling: Member): Vouch[] {
  if (falling.defaultRole !== 'admin') return []
  const demotions = falling.received.filter((vouch) => vouch.role !== 'admin')
  return demotions.some((vouch) => vouch.from.support) ? [] : demotions
}
