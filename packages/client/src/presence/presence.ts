import type { PublicKey } from '@cable/codec'
import type { Extension, ExtensionLink, ExtensionSession } from '@cable/sync'
import { type Context, isCutOff } from '../context.ts'
import {
  decodeRoutes,
  type Lease,
  leaseStatement,
  MAX_ROUTES_PER_MESSAGE,
  PRESENCE,
  type Route,
} from './format.ts'
import { LeaseChecker, type UserLease } from './lease-checker.ts'
import { Neighbour, type Reach } from './neighbour.ts'
import { paceOf } from './pace.ts'

const MINUTE_MS = 60_000
const MAX_USERS = 2048
const TABLE_FULL = `Presence tracks at most ${MAX_USERS} users, so further ones are not shown as online.`
const MAX_DISTANCE = 32
/**
 * Refusing a signature costs about fifty times as much as accepting one, so few are tried before one is found,
 * and fewer until the peer has brought as many genuine ones.
 */
const LEASES_AT_ONCE = 16
/** Leases lengthen with the crowd, so that a whole cabal renews about one in this time. */
const RENEWAL_MS_PER_USER = 10_000
const MIN_RENEWAL_MS = 5 * MINUTE_MS
/** A renewal comes up to this early, or users who came online together would make every host verify them all at once. */
const RENEWAL_SPREAD_MS = MIN_RENEWAL_MS / 2
/** A lease outlasts its renewal by this, to allow for clocks that differ. */
const SKEW_MS = 10 * MINUTE_MS
const MAX_LEASE_MS = 7 * 60 * MINUTE_MS

interface Entry extends Lease {
  /** The one copy of the key that every link's tables share. */
  readonly user: PublicKey
  /** What this host advertises; 0 when it has no route. */
  distance: number
  /** After a route is lost: until when no other is taken, and until when the user is still shown. */
  heldUntil: number
  shownUntil: number
  /** When the entry must be looked at again, even if nothing is heard. */
  dueAt: number
}

/**
 * The presence extension: docs/extensions/presence.md. A signed lease proves that a user was here, and
 * distance-vector routes show that they still are, so nothing needs to be repeated while nothing changes.
 */
export class Presence implements Extension {
  readonly name = 'presence'
  readonly version = 1
  readonly messageTypes = [PRESENCE]
  /** The other users who can be reached. */
  readonly online = new Set<PublicKey>()
  readonly #context: Context
  readonly #onChange: () => void
  readonly #cabalHash: Uint8Array
  readonly #entries = new Map<PublicKey, Entry>()
  readonly #neighbours = new Set<Neighbour>()
  readonly #checker: LeaseChecker
  #own: Reach | undefined
  #renewAt = -Infinity
  #flushAt = Infinity
  #alarm: { at: number; cancel: () => void } | undefined

  constructor(context: Context, onChange: () => void) {
    this.#context = context
    this.#onChange = onChange
    this.#cabalHash = context.crypto.hash(context.key)
    this.#checker = new LeaseChecker(context.crypto, this.#cabalHash)
  }

  attach(link: ExtensionLink): ExtensionSession {
    const neighbour = new Neighbour(link, (user) => this.#reach(user))
    this.#neighbours.add(neighbour)
    for (const user of [this.#context.store.self, ...this.#entries.keys()]) this.#announce(user, [neighbour])
    return {
      receive: ({ payload }) => {
        const routes = decodeRoutes(payload).slice(0, MAX_ROUTES_PER_MESSAGE)
        return this.#receive(neighbour, routes)
      },
      close: () => {
        this.#neighbours.delete(neighbour)
        for (const [user, entry] of this.#entries) {
          if (this.#neighbours.size === 0 || neighbour.upholds(user, entry.distance)) this.#route(user)
        }
        if (this.#neighbours.size > 0) return
        this.#alarm?.cancel()
        this.#alarm = undefined
      },
    }
  }

  /** Looks again at what each peer may be told, as when blocks have changed. */
  review(): void {
    for (const user of this.#entries.keys()) this.#route(user)
    for (const user of [this.#context.store.self, ...this.#entries.keys()]) this.#announce(user)
  }

  #reach(user: PublicKey): Reach | undefined {
    if (user === this.#context.store.self) return this.#own
    const entry = this.#entries.get(user)
    return entry?.distance ? entry : undefined
  }

  async #receive(neighbour: Neighbour, routes: readonly Route[]): Promise<void> {
    const { link } = neighbour
    if (!(await this.#learnLeases(neighbour, routes))) {
      void link.peer.close('The peer sent a forged presence lease.', { misbehaved: true })
      return
    }
    await link.inTurn(() => this.#takeOffers(neighbour, routes))
  }

  #takeOffers(neighbour: Neighbour, routes: readonly Route[]): void {
    if (!this.#neighbours.has(neighbour)) return
    for (const { user, distance, expiresAt } of routes) {
      const entry = this.#entries.get(user)
      if (!entry) {
        if (this.#entries.size >= MAX_USERS) neighbour.link.noteLimit(TABLE_FULL)
        continue
      }
      const upheldRoute = neighbour.upholds(user, entry.distance)
      if (distance > 0 && distance < MAX_DISTANCE) neighbour.offers.set(entry.user, { distance, expiresAt })
      else neighbour.offers.delete(user)
      // Routing asks every neighbour, and most offers are only this host's own route coming back.
      if (entry.distance === 0 || upheldRoute) this.#route(user)
    }
  }

  /** Verifies the leases that are news. Returns false if one is forged, which no honest host passes on. */
  async #learnLeases(neighbour: Neighbour, routes: readonly Route[]): Promise<boolean> {
    const signed = routes.flatMap(({ user, expiresAt, signature }) =>
      signature ? { user, expiresAt, signature } : [],
    )
    const leases = signed.filter((lease) => this.#isNews(lease))
    while (leases.length > 0) {
      const some = leases.splice(0, Math.min(LEASES_AT_ONCE, 1 + neighbour.genuineLeases))
      // Only begun in the turn: verifying that takes long gives way by itself.
      const { news, verdict } = await neighbour.link.inTurn(() => {
        const news = some.filter((lease) => this.#isNews(lease))
        return { news, verdict: this.#checker.areGenuine(news) }
      })
      if (!(await verdict)) return false
      neighbour.genuineLeases += news.length
      for (const lease of news) if (this.#isNews(lease)) this.#hold(lease)
    }
    return true
  }

  #isNews({ user, expiresAt }: UserLease): boolean {
    const now = this.#context.clock.now()
    if (user === this.#context.store.self || expiresAt <= now || expiresAt > now + MAX_LEASE_MS) return false
    const held = this.#entries.get(user)
    // A user who renews every moment must not make the whole cabal verify every moment.
    return held ? expiresAt >= held.expiresAt + MINUTE_MS : this.online.size < MAX_USERS
  }

  /** A full table forgets the first user who is offline. */
  #hold({ user, ...lease }: UserLease): void {
    const held = this.#entries.get(user)
    for (const other of held ? [] : this.#entries.keys()) {
      if (this.#entries.size < MAX_USERS) break
      if (!this.online.has(other)) this.#remove(other)
    }
    this.#entries.set(user, { user, distance: 0, heldUntil: 0, shownUntil: 0, dueAt: 0, ...held, ...lease })
    this.#announce(user)
  }

  /**
   * A route stands while some neighbour is nearer than this host has said that it is, which no loop can
   * satisfy. A shorter route is not announced: only whether there is one matters.
   */
  #route(user: PublicKey): void {
    const entry = this.#entries.get(user)
    if (!entry) return
    const now = this.#context.clock.now()
    const usable = this.#neighbours.size > 0 && entry.expiresAt > now && !isCutOff(this.#context, user)
    let nearest = Infinity
    for (const { offers } of this.#neighbours)
      nearest = Math.min(nearest, offers.get(user)?.distance ?? nearest)
    const before = entry.distance
    if (!usable) {
      Object.assign(entry, { distance: 0, heldUntil: 0, shownUntil: 0 })
    } else if (before > 0 && nearest >= before) {
      const { holdMs, graceMs } = paceOf(this.online.size)
      Object.assign(entry, { distance: 0, heldUntil: now + holdMs, shownUntil: now + holdMs + graceMs })
    } else if (before === 0 && entry.heldUntil <= now && nearest < MAX_DISTANCE) {
      Object.assign(entry, { distance: nearest + 1, heldUntil: 0, shownUntil: 0 })
    }
    if (entry.distance !== before) this.#announce(entry.user)
    const deadlines = [entry.heldUntil, entry.shownUntil].filter((at) => at > now)
    this.#show(user, entry.distance > 0 || deadlines.length > 0)
    entry.dueAt = Math.min(entry.expiresAt, ...deadlines)
    this.#wakeAt(entry.dueAt)
  }

  #show(user: PublicKey, online: boolean): void {
    if (online === this.online.has(user)) return
    if (online) this.online.add(user)
    else this.online.delete(user)
    this.#onChange()
  }

  #remove(user: PublicKey): void {
    this.#entries.delete(user)
    for (const neighbour of this.#neighbours) neighbour.forget(user)
  }

  #announce(user: PublicKey, neighbours: Iterable<Neighbour> = this.#neighbours): void {
    for (const { stale } of neighbours) stale.add(user)
    this.#flushAt = Math.min(this.#flushAt, this.#context.clock.now() + paceOf(this.online.size).gatherMs)
    this.#wakeAt(this.#flushAt)
  }

  /** One timer serves everything, and there is none without a link. */
  #wakeAt(at: number): void {
    if (this.#neighbours.size === 0 || (this.#alarm && this.#alarm.at <= at)) return
    const { clock } = this.#context
    this.#alarm?.cancel()
    this.#alarm = { at, cancel: clock.after(Math.max(0, at - clock.now()), () => this.#wake()) }
  }

  #wake(): void {
    this.#alarm = undefined
    const now = this.#context.clock.now()
    let next = this.#renew(now)
    for (const [user, entry] of this.#entries) {
      if (entry.dueAt <= now) this.#route(user)
      if (entry.expiresAt <= now) this.#remove(user)
      else next = Math.min(next, entry.dueAt)
    }
    if (this.#flushAt <= now) {
      this.#flushAt = Infinity
      for (const neighbour of this.#neighbours) void neighbour.flush()
    }
    this.#wakeAt(Math.min(next, this.#flushAt))
  }

  /** Signs a new lease if one is due, and returns when the next will be. */
  #renew(now: number): number {
    if (this.#renewAt > now) return this.#renewAt
    const { crypto, identity, store } = this.#context
    const dueAt = Math.floor(now) + Math.max(MIN_RENEWAL_MS, this.online.size * RENEWAL_MS_PER_USER)
    const expiresAt = dueAt + SKEW_MS
    const signature = crypto.sign(leaseStatement(this.#cabalHash, store.self, expiresAt), identity)
    this.#own = { distance: 1, expiresAt, signature }
    const [share = 0] = crypto.randomBytes(1)
    this.#renewAt = dueAt - Math.floor((RENEWAL_SPREAD_MS * share) / 256)
    this.#announce(store.self)
    return this.#renewAt
  }
}
