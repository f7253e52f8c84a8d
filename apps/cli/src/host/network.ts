import type { Cabal, Invite } from '@cable/client'
import type { CryptoProvider } from '@cable/crypto'
import { lanDiscovery } from '@cable/discovery-lan'
import { type Membership, Swarm, type SwarmEvents, type SwarmLimits } from '@cable/swarm'
import { dialLegacy, type LegacyMembership, listenLegacy } from '@cable/swarm/legacy'
import { type DhtNetwork, dhtNetwork } from '@cable/transport-dht'
import { tcpTransport } from '@cable/transport-tcp'
import { type WsOptions, wsTransport } from '@cable/transport-ws'
import { createNanoEvents } from 'nanoevents'
import { isLegacy } from './addresses.ts'
import { type CabalStatus, readCabalStatus } from './status.ts'

export interface NetworkOptions {
  crypto: CryptoProvider
  /** False tries each address once, and announces nothing. */
  retry?: boolean
  /** By default, HyperDHT's public nodes. They are contacted only for a cabal that chose the DHT. */
  dhtBootstrap?: readonly string[]
  ws?: WsOptions
  limits?: Partial<SwarmLimits>
}

/** One cabal's links: its place in the swarm, and any legacy links beside it. */
export class Links {
  readonly #cabal: Cabal
  readonly membership: Membership
  readonly legacy: (LegacyMembership & { address?: string })[] = []

  constructor(cabal: Cabal, membership: Membership) {
    this.#cabal = cabal
    this.membership = membership
  }

  get #all(): Membership[] {
    return [this.membership, ...this.legacy]
  }

  status(): Promise<CabalStatus> {
    return readCabalStatus(this.#cabal, this.#all)
  }

  /** Resolves once every address has been tried, and every peer has caught up or gone. */
  async settled(options?: { signal?: AbortSignal }): Promise<void> {
    await Promise.all(this.#all.map((membership) => membership.settled(options)))
  }

  async leave(): Promise<void> {
    await Promise.all(this.#all.map((membership) => membership.leave()))
  }
}

/** A swarm on every transport and discovery that the command has. */
export class Network {
  readonly swarm: Swarm
  /** The swarm's events, with those of legacy links among them. */
  readonly events = createNanoEvents<SwarmEvents>()
  readonly #options: NetworkOptions
  readonly #dht: DhtNetwork
  /** The host's DHT address, from when it begins to listen there. Undefined inside if that failed. */
  #dhtListening: Promise<string | undefined> | undefined
  #dhtLeft: Promise<void> = Promise.resolve()
  #wantsDht = false
  #closed = false

  constructor(options: NetworkOptions) {
    this.#options = options
    this.#dht = dhtNetwork({ bootstrap: options.dhtBootstrap })
    this.swarm = new Swarm({
      crypto: options.crypto,
      limits: options.limits,
      transports: [tcpTransport(), wsTransport(options.ws), this.#dht.transport],
      discovery: [this.#dht.discovery, lanDiscovery()],
    })
    this.#relay(this.swarm)
  }

  /** Connects a cabal by its saved settings, and to addresses that the user typed. Only those can be legacy. */
  join(cabal: Cabal, saved: Pick<Invite, 'peers' | 'discover'>, typed: readonly string[] = []): Links {
    const { retry = true } = this.#options
    const { discover } = saved
    // Dialling a DHT address talks to strangers, which an invite must ask for openly.
    const allowed = saved.peers.filter((address) => discover.includes('dht') || !address.startsWith('dht:'))
    const peers = [...new Set([...typed.filter((address) => !isLegacy(address)), ...allowed])]
    const links = new Links(cabal, this.swarm.join(cabal, { peers, discover, retry }))
    for (const address of typed.filter(isLegacy)) {
      links.legacy.push(this.#relay(dialLegacy(cabal, address, this.#legacyOptions)))
    }
    this.#wantsDht ||= retry && discover.includes('dht')
    this.#listenOnDht()
    return links
  }

  /** Serves one cabal, unencrypted, to anyone who connects. Add the result to the cabal's links. */
  async listenLegacy(cabal: Cabal, address: string): Promise<LegacyMembership & { address: string }> {
    return this.#relay(await listenLegacy(cabal, address, this.#legacyOptions))
  }

  /** No cabal wants the DHT any more, so its nodes should not hear from this host again. */
  leaveDht(): void {
    const listening = this.#dhtListening
    this.#wantsDht = false
    this.#dhtListening = undefined
    if (!listening) return
    this.#dhtLeft = listening
      .then((address) => (address === undefined ? undefined : this.swarm.stopListening(address)))
      .catch((error: Error) => this.events.emit('error', error))
  }

  /** The machine's network has changed. */
  refresh(): void {
    this.swarm.refresh()
    this.#listenOnDht()
  }

  async close(): Promise<void> {
    this.#closed = true
    await this.swarm.close()
    await this.#dht.close()
  }

  get #legacyOptions() {
    const { crypto, retry, limits } = this.#options
    return { transport: tcpTransport(), crypto, retry, limits }
  }

  /** Joining the DHT takes seconds and may fail, and the other transports need not wait for it. */
  #listenOnDht(): void {
    if (!this.#wantsDht || this.#dhtListening) return
    const listening: Promise<string | undefined> = this.#dhtLeft
      .then(() => this.swarm.listen('dht://'))
      .catch((error: Error) => {
        if (this.#dhtListening === listening) this.#dhtListening = undefined
        if (!this.#closed) this.events.emit('error', error)
        return undefined
      })
    this.#dhtListening = listening
  }

  #relay<Source extends Pick<Swarm, 'on'>>(source: Source): Source {
    source.on('peerUp', (...details) => this.events.emit('peerUp', ...details))
    source.on('peerDown', (...details) => this.events.emit('peerDown', ...details))
    source.on('dialFailed', (...details) => this.events.emit('dialFailed', ...details))
    source.on('error', (error) => this.events.emit('error', error))
    return source
  }
}
