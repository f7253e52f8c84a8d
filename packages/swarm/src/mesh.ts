import type { Peer, PeerEnd } from '@cable/sync'
import { AddressBook, type Entry } from './address-book.ts'
import { Dialler } from './dialler.ts'
import { blockedError, leftError, SwarmError, selfError, toError } from './errors.ts'
import { RefusalLog } from './gate.ts'
import { type Host, untilAborted } from './host.ts'
import { type Connection, Link } from './link.ts'
import { chooseToEvict, closeDuplicates, heirOf } from './link-rules.ts'
import { MemoryBudget } from './memory-budget.ts'
import { originOf } from './scope.ts'
import { type AcceptHook, Screening } from './screening.ts'
import type { MembershipStatus, SwarmCabal } from './types.ts'

/** A link that ends sooner than this counts as a failure, or a peer that hangs up would be redialled in a loop. */
const STABLE_MS = 5000
/** More than a peer sends before it has heard from us. One that is turned away may make us hold no more. */
const GREETING_BYTES = 32 * 1024
const PEER_IS_FULL = 'The peer has no room for another link.'

export interface MeshOptions {
  readonly host: Host
  readonly cabal: SwarmCabal
  readonly retry: boolean
  readonly accept?: AcceptHook | undefined
  open(address: string, signal: AbortSignal): Promise<Connection>
  /** Whether more addresses are still expected, so that it is too early to be settled. */
  isSearching?(): boolean
  /** Links or addresses have changed. */
  onChange?(): void
  /** Tells the peer of a link that is about to be closed where else it may go. */
  referLink?(link: Link): void
  /** The same for a connection that gets no link. Resolves when it is closed. */
  referConnection?(connection: Connection): Promise<void>
}

/** The links of one cabal, from admission to their end. */
export class Mesh {
  readonly book: AddressBook
  /** Oldest first. */
  readonly links = new Set<Link>()
  readonly refusals: RefusalLog
  readonly #options: MeshOptions
  readonly #dialler: Dialler
  readonly #screening: Screening
  readonly #memory: MemoryBudget
  readonly #unsubscribe: (() => void)[]
  readonly #closing = new Set<Promise<unknown>>()
  readonly #awaitingSettled = new Set<() => void>()
  #reviewQueued = false
  #left = false

  constructor(options: MeshOptions) {
    const { host, cabal, retry } = options
    this.#options = options
    this.book = new AddressBook(host, retry)
    this.#screening = new Screening(host, cabal, options.accept)
    this.refusals = new RefusalLog(host.clock)
    this.#memory = new MemoryBudget(host, this.links, (link, reason) => {
      this.refusals.add(link.peer.address, reason)
      link.close(reason, { abort: true })
    })
    this.#dialler = new Dialler({
      host,
      retry,
      book: this.book,
      links: this.links,
      connect: async (entry, spare, signal) =>
        this.#admit(await options.open(entry.address, signal), signal, { entry, spare }),
      onFailure: (entry, error) => this.#onDialFailure(entry, error),
      onChange: this.review,
    })
    this.#unsubscribe = [
      cabal.sync.on('synced', (peer) => this.#onSynced(peer)),
      cabal.sync.on('unblocked', () => this.#release((entry) => entry.state === 'banned')),
    ]
  }

  linkOf(peer: Peer): Link | undefined {
    for (const link of this.links) if (link.peer === peer) return link
    return undefined
  }

  addPeer(address: string): void {
    if (this.#left) throw leftError()
    this.book.release(this.book.give(address))
    this.review()
  }

  /** Admits a connection that came to us, or notes why not. */
  async accept(connection: Connection, signal: AbortSignal): Promise<void> {
    try {
      await this.#admit(connection, signal)
    } catch (error) {
      this.refusals.add(connection.socket.remoteAddress, toError(error).message)
    }
  }

  refresh(): void {
    for (const link of this.links) void link.doubt()
    this.#release((entry) => entry.state === 'waiting' || entry.state === 'self')
  }

  status(): MembershipStatus {
    const refusals = [...this.#options.host.gate.refusals.entries, ...this.refusals.entries]
    return {
      peers: [...this.links].map((link) => link.peer),
      addresses: this.book.status(),
      refusals: refusals.sort((a, b) => a.at - b.at),
    }
  }

  async settled(signal?: AbortSignal): Promise<void> {
    let waiter = (): void => {}
    const settled = new Promise<void>((resolve) => {
      waiter = resolve
    })
    this.#awaitingSettled.add(waiter)
    this.review()
    await untilAborted(settled, signal).finally(() => this.#awaitingSettled.delete(waiter))
    // What one peer gave us after another had synced must reach that other too.
    if (!this.#left) await this.#options.cabal.sync.settled({ signal })
  }

  async leave(): Promise<void> {
    this.#left = true
    this.#dialler.stop()
    for (const unsubscribe of this.#unsubscribe) unsubscribe()
    for (const link of this.links) link.close(leftError().message)
    this.review()
    await Promise.all(this.#closing)
  }

  /** Acts on whatever has changed, once for a whole burst of changes. */
  readonly review = (): void => {
    if (this.#reviewQueued) return
    this.#reviewQueued = true
    queueMicrotask(() => {
      this.#reviewQueued = false
      if (!this.#left) {
        this.#closeSurplus()
        this.#dialler.fill()
        this.#options.onChange?.()
      }
      if (this.#awaitingSettled.size > 0 && this.#isSettled())
        for (const wake of this.#awaitingSettled) wake()
    })
  }

  #isSettled(): boolean {
    if (this.#left) return true
    if (this.#dialler.isOnFirstTries || this.#options.isSearching?.()) return false
    return [...this.links].every((link) => link.up && link.hasSynced)
  }

  #release(matches: (entry: Entry) => boolean): void {
    for (const entry of this.book.all()) if (matches(entry)) this.book.release(entry)
    this.review()
  }

  async #admit(
    connection: Connection,
    signal: AbortSignal,
    dial?: { entry: Entry; spare: boolean },
  ): Promise<void> {
    const { session, socket, stream } = connection
    const address = dial?.entry.address ?? socket.remoteAddress
    try {
      if (session) await this.#screening.check(session.remoteKey, address, signal)
      signal.throwIfAborted()
      if (this.#left) throw leftError()
      const otherEnd = session && [...this.links].find((link) => link.sessionId === session.id)
      if (otherEnd) throw this.#closeSelfLink(otherEnd)
      if (!dial) this.#options.host.gate.checkOrigin(originOf(address))
      if (this.#makeRoom(dial !== undefined)) return this.#addLink(connection, address, dial)
      const error = new SwarmError('SWARM_FULL', 'This host has no room for another link.')
      if (dial || !this.#options.referConnection) throw error
      this.refusals.add(address, `${error.message} The peer was given other addresses.`)
      socket.onChunk = () => (socket.bytesRead > GREETING_BYTES ? stream.abort() : undefined)
      await untilAborted(this.#options.referConnection(connection), signal).catch(() => stream.abort())
    } catch (error) {
      stream.abort(toError(error))
      throw error
    }
  }

  /** A link that we dial may displace any that we accepted; a newcomer, only one that has had its time. */
  #makeRoom(dialled: boolean): boolean {
    const { gate, limits, clock } = this.#options.host
    if (this.links.size < limits.maxPeers && !gate.isFull) return true
    const evicted = chooseToEvict(this.links, dialled ? Infinity : clock.now() - limits.graceMs)
    if (!evicted) return false
    this.#options.referLink?.(evicted)
    evicted.close('This host is full, and made room for another peer.')
    return true
  }

  #addLink(connection: Connection, address: string, dial?: { entry: Entry; spare: boolean }): void {
    const { host, cabal } = this.#options
    const { session, dialect } = connection
    const stream = this.#memory.watch(connection)
    const peer = cabal.sync.connect(stream, {
      address,
      dialled: dial !== undefined,
      ...(session && { remoteKey: session.remoteKey }),
      ...(dialect && { dialect }),
    })
    const link: Link = new Link(peer, { ...connection, stream }, host, (end) => {
      uncount()
      this.#onEnd(link, end)
    })
    const uncount = host.gate.countLink(dial ? undefined : link.origin)
    this.links.add(link)
    if (dial) {
      link.spare = dial.spare
      Object.assign(dial.entry, { link, state: 'waiting', proven: true })
    }
    this.#greet(link).catch(host.report)
  }

  async #greet(link: Link): Promise<void> {
    const { host, cabal } = this.#options
    if (!(await link.peer.ready) || link.ended) return
    if (link.peer.instance === cabal.sync.instance) return void this.#closeSelfLink(link)
    await closeDuplicates(link, this.links)
    if (link.ended) return
    link.up = true
    for (const entry of this.book.leadingTo(link)) entry.keys = link.peer.keys
    host.emit('peerUp', cabal, link.peer)
    this.review()
  }

  #closeSelfLink(link: Link): SwarmError {
    const error = selfError()
    for (const entry of this.book.leadingTo(link)) this.#onDialFailure(entry, error)
    link.close(error.message, { abort: true })
    return error
  }

  #onSynced(peer: Peer): void {
    const link = this.linkOf(peer)
    if (link) link.hasSynced = true
    this.review()
  }

  /** Exploring adds links. The oldest goes, so that a new bridge between two islands stays. */
  #closeSurplus(): void {
    const { book } = this
    const { limits } = this.#options.host
    const spares = [...this.links].filter((link) => link.spare && link.up && link.hasSynced)
    for (const link of spares.slice(0, -this.#dialler.target)) {
      for (const entry of book.leadingTo(link)) {
        entry.failures = 0
        book.hold(entry, 'waiting', limits.minRetryMs)
      }
      link.close('This host has enough other links.')
    }
  }

  #onEnd(link: Link, end: PeerEnd): void {
    const { host, cabal } = this.#options
    const { peer } = link
    this.links.delete(link)
    // The peer has ended already. This only waits for its stream to finish closing.
    const closed = peer.close().finally(() => this.#closing.delete(closed))
    this.#closing.add(closed)
    if (end.misbehaved && peer.remoteKey) this.#screening.ban(peer.remoteKey, end.reason)
    if (end.misbehaved || end.reason === peer.lastLimit) this.refusals.add(peer.address, end.reason)

    const heir = end.misbehaved ? undefined : heirOf(link, this.links)
    const error = this.#explain(link, end)
    for (const entry of this.book.leadingTo(link)) {
      entry.link = heir
      if (heir) continue
      if (link.up && host.clock.now() - link.since >= STABLE_MS) entry.failures = 0
      entry.crowded = link.turnedAway
      if (link.up || !peer.dialled) this.#retryLater(entry, error)
      else this.#onDialFailure(entry, error)
    }
    if (link.up) host.emit('peerDown', cabal, peer, link.turnedAway ? { ...end, reason: PEER_IS_FULL } : end)
    this.review()
  }

  #explain({ peer, turnedAway }: Link, end: PeerEnd): SwarmError {
    if (end.misbehaved) return new SwarmError('SWARM_BANNED', end.reason)
    const { moderation } = this.#options.cabal.sync.store
    if (peer.keys.some((key) => moderation.blocks(key))) return blockedError()
    return turnedAway
      ? new SwarmError('SWARM_FULL', PEER_IS_FULL)
      : new SwarmError('SWARM_REFUSED', end.reason)
  }

  #onDialFailure(entry: Entry, error: Error): void {
    this.#retryLater(entry, error)
    if (!this.#left) this.#options.host.emit('dialFailed', this.#options.cabal, entry.address, error)
  }

  #retryLater(entry: Entry, error: Error): void {
    const code = error instanceof SwarmError ? error.code : undefined
    if (code === 'SWARM_SELF') this.book.hold(entry, 'self', 0, error.message)
    else if (code === 'SWARM_BANNED' || code === 'SWARM_BLOCKED') {
      this.book.hold(entry, 'banned', this.#options.host.limits.banMs, error.message)
    } else this.book.backOff(entry, error.message)
  }
}
