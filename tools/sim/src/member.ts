import { Cabal } from '@cable/client'
import { memoryBackend } from '@cable/store-memory'
import { type Membership, Swarm } from '@cable/swarm'
import type { Clock } from '@cable/transport'
import { NetworkCard } from './network-card.ts'
import { identityOf } from './stand-in-crypto.ts'
import { MAX_LINKS, type World } from './world.ts'

export const WAYS_TO_STOP = ['quit', 'kill', 'power-cut'] as const

interface Running {
  readonly cabal: Cabal
  readonly swarm: Swarm
  readonly membership: Membership
  readonly card: NetworkCard
}

/** One user and their machine: a real client and swarm, on a store that outlasts restarts. */
export class Member {
  readonly name: string
  readonly address: string
  /** The addresses in the member's invite. */
  readonly invitation: string[] = []
  running: Running | undefined
  readonly #world: World
  readonly #index: number
  readonly #clock: Clock
  readonly #backend = memoryBackend()
  #stopped: Promise<void> | undefined

  constructor(world: World, index: number, skewMs: number) {
    this.name = `peer${index}`
    this.address = `memory://${this.name}:13333`
    this.#world = world
    this.#index = index
    this.#clock = {
      now: () => world.clock.now() + skewMs,
      after: (ms, callback) => world.clock.after(ms, callback),
    }
  }

  /** The names of the members to which this one has links. */
  get neighbours(): string[] {
    return (this.running?.membership.status().peers ?? []).map((peer) => new URL(peer.address).hostname)
  }

  async start(): Promise<void> {
    await this.#stopped
    const world = this.#world
    const shared = { crypto: world.crypto, clock: this.#clock }
    const cabal = await Cabal.open({
      ...shared,
      key: world.cabalKey,
      identity: identityOf(this.#index),
      backend: this.#backend,
      presence: world.options.presence ?? true,
    })
    const card = new NetworkCard(world.network.transport(this.name), (bytes) =>
      world.noteWrite(this.#index, bytes),
    )
    const swarm = new Swarm({ ...shared, transports: [card.transport], limits: { maxPeers: MAX_LINKS } })
    await swarm.listen(this.address)
    this.running = { cabal, swarm, card, membership: swarm.join(cabal, { peers: this.invitation }) }
    this.#watch(this.running)
  }

  stop(how: (typeof WAYS_TO_STOP)[number]): Promise<void> {
    if (this.running) {
      const { cabal, swarm, card } = this.running
      this.running = undefined
      if (how !== 'quit') card.die({ silently: how === 'power-cut' })
      this.#stopped = swarm.close().then(() => cabal.close())
    }
    return this.#stopped ?? Promise.resolve()
  }

  /** Every member is honest, so an error, a limit or a ban is a fault in the libraries. */
  #watch({ cabal, swarm, membership }: Running): void {
    const fault = (what: unknown): void => this.#world.fault(this.name, what)
    cabal.on('error', fault)
    swarm.on('error', fault)
    cabal.sync.on('limit', (peer, reason) => fault(`${peer.address} met a limit. ${reason}`))
    cabal.sync.on(
      'peerDown',
      (peer, end) => end.misbehaved && fault(`${peer.address} was banned. ${end.reason}`),
    )
    swarm.on('peerUp', () => {
      const links = membership.status().peers.length
      if (links > MAX_LINKS) fault(`It has ${links} links.`)
    })
  }
}
