import { toHex } from '@cable/codec'
import { toSigningKeys } from '@cable/crypto'
import { initiate } from '@cable/handshake'
import {
  type Address,
  type Discovery,
  type DiscoverySearch,
  formatAddress,
  type Transport,
} from '@cable/transport'
import type { Entry } from './address-book.ts'
import { selfError, toError } from './errors.ts'
import type { Host } from './host.ts'
import type { Connection } from './link.ts'
import { Mesh } from './mesh.ts'
import { PeerExchange } from './peer-exchange.ts'
import { Remembered } from './remembered.ts'
import { readAddress } from './scope.ts'
import type { AcceptHook } from './screening.ts'
import { MeteredStream } from './streams.ts'
import { route } from './transports.ts'
import type { AddressSource, AddressStatus, Membership, MembershipStatus, SwarmCabal } from './types.ts'

/** How long `settled` gives discovery to find a first peer. */
const DISCOVERY_WAIT_MS = 10_000

export interface MemberOptions {
  readonly host: Host
  readonly cabal: SwarmCabal
  readonly transports: readonly Transport[]
  readonly discovery: readonly Discovery[]
  readonly peers: readonly string[]
  readonly retry: boolean
  readonly accept: AcceptHook | undefined
  ownAddresses(): readonly string[]
  onLeave(): void
}

/** Feeds one cabal's mesh with addresses: given, remembered, exchanged and discovered. */
export class Member implements Membership {
  readonly mesh: Mesh
  readonly #options: MemberOptions
  readonly #exchange: PeerExchange
  readonly #remembered: Remembered
  readonly #unusable: AddressStatus[] = []
  readonly #cleanUps: (() => void)[] = []
  #searches: DiscoverySearch[] = []
  #loading = true
  #awaitingDiscovery = false
  #leaving: Promise<void> | undefined

  constructor(options: MemberOptions) {
    const { host, cabal, retry, accept } = options
    this.#options = options
    this.#remembered = new Remembered(host, cabal.sync)
    this.mesh = new Mesh({
      host,
      cabal,
      retry,
      accept,
      open: (address, signal) => this.#open(address, signal),
      isSearching: () => this.#loading || this.#awaitingDiscovery,
      onChange: () => this.#onChange(),
      referLink: (link) => this.#exchange.referLink(link),
      referConnection: (connection) => this.#refer(connection),
    })
    this.#exchange = new PeerExchange({
      host,
      mesh: this.mesh,
      ownAddresses: options.ownAddresses,
      allows: (scheme) => this.#allows(scheme),
      learn: (address) => (retry ? this.#learn(address, 'exchange') : undefined),
    })
    if (retry) this.#cleanUps.push(cabal.sync.use(this.#exchange))
    for (const address of options.peers) this.#tryPeer(address)
    void this.#recall()
    this.#awaitDiscovery()
    this.announce()
  }

  /** With `identity`, makes this the credentials for a handshake. */
  get key(): Uint8Array {
    return this.#options.cabal.key
  }

  get identity(): SwarmCabal['identity'] {
    return this.#options.cabal.identity
  }

  addPeer(address: string): void {
    this.mesh.addPeer(route(this.#options.transports, address).address)
  }

  status(): MembershipStatus {
    const status = this.mesh.status()
    return { ...status, addresses: [...this.#unusable, ...status.addresses] }
  }

  settled({ signal }: { signal?: AbortSignal } = {}): Promise<void> {
    return this.mesh.settled(signal)
  }

  leave(): Promise<void> {
    this.#leaving ??= this.#leave()
    return this.#leaving
  }

  refresh(): void {
    this.mesh.refresh()
    for (const search of this.#searches) search.refresh()
  }

  /** Makes known where this host listens now. */
  announce(): void {
    const { host, cabal, discovery, ownAddresses } = this.#options
    void this.#stopSearching()
    const onPeer = (text: string): void => {
      const address = readAddress(text)
      if (!address || this.mesh.book.has(formatAddress(address))) return
      this.#learn(address, 'discovery')
      this.mesh.review()
    }
    const listeners = { onPeer, onRefusal: this.mesh.refusals.add, onError: host.report }
    for (const way of discovery) {
      try {
        this.#searches.push(way.join({ cabalKey: cabal.key, addresses: ownAddresses(), ...listeners }))
      } catch (error) {
        queueMicrotask(() => host.report(error))
      }
    }
    this.mesh.review()
  }

  async #leave(): Promise<void> {
    this.#options.onLeave()
    for (const cleanUp of this.#cleanUps) cleanUp()
    this.#exchange.stop()
    await Promise.all([this.mesh.leave(), this.#stopSearching(), this.#remembered.flush()])
  }

  #stopSearching(): Promise<unknown> {
    return Promise.all(
      this.#searches.splice(0).map((search) => search.close().catch(this.#options.host.report)),
    )
  }

  /** One invite serves hosts with different transports, so an address that is of no use here is no error. */
  #tryPeer(address: string): void {
    try {
      this.addPeer(address)
    } catch (cause) {
      const { host, cabal } = this.#options
      const error = toError(cause)
      this.#unusable.push({ address, source: 'given', state: 'failed', error: error.message })
      queueMicrotask(() => host.emit('dialFailed', cabal, address, error))
    }
  }

  async #recall(): Promise<void> {
    try {
      for (const row of await this.#remembered.load()) {
        const address = readAddress(row.address)
        const entry = address && this.#learn(address, 'remembered')
        if (entry) entry.proven ||= row.proven
      }
    } catch (error) {
      if (!this.#leaving) this.#options.host.report(error)
    }
    this.#loading = false
    this.mesh.review()
  }

  #awaitDiscovery(): void {
    if (this.#options.discovery.length === 0) return
    this.#awaitingDiscovery = true
    const giveUp = (): void => {
      this.#awaitingDiscovery = false
      this.mesh.review()
    }
    this.#cleanUps.push(this.#options.host.clock.after(DISCOVERY_WAIT_MS, giveUp))
  }

  /** Dialling a DHT address talks to strangers, which only a cabal that chose the DHT has agreed to. */
  #allows(scheme: string): boolean {
    return scheme === 'dht' ? this.#options.discovery.some(({ name }) => name === 'dht') : scheme !== 'legacy'
  }

  #learn(address: Address, source: Exclude<AddressSource, 'given'>): Entry | undefined {
    const { transports, ownAddresses } = this.#options
    const text = formatAddress(address)
    const isServed = transports.some(({ schemes }) => schemes.includes(address.scheme))
    if (!isServed || !this.#allows(address.scheme) || ownAddresses().includes(text)) return undefined
    return this.mesh.book.learn(text, source)
  }

  #onChange(): void {
    if ([...this.mesh.links].some((link) => link.up)) this.#awaitingDiscovery = false
    this.#remembered.note(this.mesh.book.all())
    this.#exchange.spread()
  }

  #refer(connection: Connection): Promise<void> {
    const keys = connection.session ? toSigningKeys(connection.session.remoteKey).map(toHex) : []
    const { authors } = this.#options.cabal.sync.store.moderation.withholding(keys)
    return this.#exchange.referConnection(connection, (entry) => entry.keys.some((key) => authors.has(key)))
  }

  async #open(address: string, signal: AbortSignal): Promise<Connection> {
    const { host, cabal, transports, ownAddresses } = this.#options
    if (ownAddresses().includes(address)) throw selfError()
    const socket = new MeteredStream(await route(transports, address).transport.dial(address, { signal }))
    const secure = await initiate(socket, cabal, host.handshakeOptions(signal))
    const session = { id: toHex(secure.handshakeHash), remoteKey: secure.remoteKey }
    return { socket, session, stream: this.#exchange.watchForReferral(secure, session.id) }
  }
}
