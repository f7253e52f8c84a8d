import type { PublicKey } from '@cable/codec'
import type { ExtensionLink } from '@cable/sync'
import { encodeRoutes, type Lease, MAX_ROUTES_PER_MESSAGE, PRESENCE, type Route } from './format.ts'

/** How this host reaches a user. */
export interface Reach extends Lease {
  distance: number
}

type Offer = Pick<Reach, 'distance' | 'expiresAt'>

/** One link: what the peer has offered, and what it has yet to be told. */
export class Neighbour {
  readonly offers = new Map<PublicKey, Offer>()
  /** The users whose routes may have changed. A slow link gets only the latest of each. */
  readonly stale = new Set<PublicKey>()
  readonly link: ExtensionLink
  genuineLeases = 0
  readonly #told = new Map<PublicKey, Offer>()
  readonly #reach: (user: PublicKey) => Reach | undefined
  #sending = false

  constructor(link: ExtensionLink, reach: (user: PublicKey) => Reach | undefined) {
    this.link = link
    this.#reach = reach
  }

  /** Whether the peer's offer is one that a route of this distance may rest on. */
  upholds(user: PublicKey, distance: number): boolean {
    return (this.offers.get(user)?.distance ?? Infinity) < distance
  }

  /** Drops all that is kept about a user, except a withdrawal that the peer is still owed. */
  forget(user: PublicKey): void {
    this.offers.delete(user)
    if (!this.#told.has(user)) this.stale.delete(user)
  }

  async flush(): Promise<void> {
    if (this.#sending) return
    this.#sending = true
    while (this.stale.size > 0) {
      const routes = this.#nextRoutes()
      if (routes.length > 0) await this.link.send(PRESENCE, encodeRoutes(routes))
    }
    this.#sending = false
  }

  #nextRoutes(): Route[] {
    const routes: Route[] = []
    for (const user of this.stale) {
      this.stale.delete(user)
      const route = this.#news(user)
      if (route && routes.push(route) === MAX_ROUTES_PER_MESSAGE) break
    }
    return routes
  }

  #news(user: PublicKey): Route | undefined {
    const withheld = this.link.withholds(user) || this.link.peer.keys.includes(user)
    const reach = withheld ? undefined : this.#reach(user)
    if (!reach) return this.#told.delete(user) ? { user, distance: 0, expiresAt: 0 } : undefined
    const { distance, expiresAt, signature } = reach
    const told = this.#told.get(user)
    if (told?.distance === distance && told.expiresAt === expiresAt) return undefined
    this.#told.set(user, { distance, expiresAt })
    const held = (this.offers.get(user)?.expiresAt ?? 0) >= expiresAt
    return held ? { user, distance, expiresAt } : { user, distance, expiresAt, signature }
  }
}
