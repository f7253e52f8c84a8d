import { append } from './maps.ts'
import type { Grant, UserId } from './vouches.ts'

/** The part of the role graph that one channel's grants can change. */
export interface Scope {
  /** Whose role may differ from the one in the cabal. */
  readonly affected: ReadonlySet<UserId>
  /** All the grants on which their roles depend, oldest first. */
  readonly grants: readonly Grant[]
}

/** The cabal's grants, indexed so that a channel is replayed without those that it has nothing to do with. */
export class CabalGrants {
  readonly #byAuthor = new Map<UserId, Grant[]>()
  readonly #byRecipient = new Map<UserId, Grant[]>()
  readonly #grants: readonly Grant[]
  readonly #self: UserId

  constructor(grants: readonly Grant[], self: UserId) {
    this.#grants = grants
    this.#self = self
    for (const grant of grants) {
      append(this.#byAuthor, grant.author, grant)
      append(this.#byRecipient, grant.recipient, grant)
    }
  }

  /** A role depends only on the grants to its holder, and on the roles of their authors (moderation 4.2.5). */
  scopeOf(own: readonly Grant[]): Scope {
    const affected = new Set(own.map(({ recipient }) => recipient))
    for (const user of affected) {
      if (user === this.#self) continue
      for (const { recipient } of this.#byAuthor.get(user) ?? []) affected.add(recipient)
    }
    const needed = new Set([...affected, ...own.map(({ author }) => author)])
    for (const user of needed) {
      for (const { author } of this.#byRecipient.get(user) ?? []) needed.add(author)
    }
    const inherited = this.#grants.filter(({ recipient }) => needed.has(recipient))
    return { affected, grants: merge(inherited, own) }
  }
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
