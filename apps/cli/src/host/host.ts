import type { Cabal } from '@cable/client'
import type { SwarmCabal } from '@cable/swarm'
import type { Peer, PeerEnd } from '@cable/sync'
import { createNanoEvents } from 'nanoevents'
import { CliError, codeOf, explain } from '../errors.ts'
import { type CabalSettings, readKeys, readSettings } from '../home/files.ts'
import type { Home, SavedCabal } from '../home/home.ts'
import { type OpenOptions, openCabal } from '../home/open.ts'
import { filesOf } from '../home/shared-files.ts'
import { DEFAULT_LISTEN, isLegacy } from './addresses.ts'
import { answerCommands } from './control.ts'
import { keepHeapModest } from './modest-heap.ts'
import { type Links, Network, type NetworkOptions } from './network.ts'
import { watchNetwork } from './network-watch.ts'
import type { HostStatus } from './status.ts'

export interface HostOptions extends NetworkOptions {
  home: Home
  /** Addresses in canonical form. By default, port 13333 on every interface. */
  listen?: readonly string[]
  /** Takes any free port when the default is in use, as a second host on one machine must. */
  anyPortIfTaken?: boolean
  /** Addresses in canonical form that the user typed, beside each cabal's saved ones. */
  peers?: readonly string[]
  /** The one cabal that `peers` and legacy addresses are for. Without it: every cabal, and no legacy link. */
  chosen?: SavedCabal
  /** Given to every cabal. */
  cabalOptions?: Omit<OpenOptions, 'crypto'>
}

/** A saved cabal that is open and online. */
export interface HostedCabal {
  saved: SavedCabal
  settings: CabalSettings
  readonly cabal: Cabal
  links: Links
}

export interface HostEvents {
  /** A cabal is online, and has no peer yet. */
  added(hosted: HostedCabal): void
  /** A cabal was forgotten, and is about to close. */
  removed(hosted: HostedCabal): void
  peerUp(hosted: HostedCabal, peer: Peer): void
  peerDown(hosted: HostedCabal, peer: Peer, end: PeerEnd): void
  synced(hosted: HostedCabal, peer: Peer): void
  dialFailed(hosted: HostedCabal, address: string, error: Error): void
  /** Something failed and the host goes on. The text may quote others. */
  warning(message: string): void
}

type Opened = Omit<HostedCabal, 'links'>

const sameBytes = (a: Uint8Array, b: Uint8Array): boolean => Buffer.compare(a, b) === 0
const route = ({ peers, discover }: CabalSettings): string => JSON.stringify([peers, discover])

/**
 * Keeps every cabal of a home online, and answers the other commands that run on that home. It prints nothing:
 * `serve`, the terminal client and `web` each show its events in their own way.
 */
export class Host {
  readonly #options: HostOptions
  readonly #network: Network
  readonly #events = createNanoEvents<HostEvents>()
  readonly #hosted = new Map<SwarmCabal, HostedCabal>()
  readonly #complaints = new Map<string, string>()
  readonly #cleanUps: (() => void)[] = []
  #idle: Promise<unknown> = Promise.resolve()
  #closing: Promise<void> | undefined

  /** Does nothing until `start`, so that no event is missed. */
  constructor(options: HostOptions) {
    this.#options = options
    this.#network = new Network(options)
    const { events } = this.#network
    const about = (cabal: SwarmCabal, announce: (hosted: HostedCabal) => void): void => {
      const hosted = this.#hosted.get(cabal)
      if (hosted) announce(hosted)
    }
    events.on('peerUp', (cabal, peer) => about(cabal, (it) => this.#events.emit('peerUp', it, peer)))
    events.on('peerDown', (cabal, ...rest) =>
      about(cabal, (it) => this.#events.emit('peerDown', it, ...rest)),
    )
    events.on('dialFailed', (cabal, ...rest) =>
      about(cabal, (it) => this.#events.emit('dialFailed', it, ...rest)),
    )
    events.on('error', (error) => this.#events.emit('warning', explain(error)))
  }

  get cabals(): HostedCabal[] {
    return [...this.#hosted.values()]
  }

  /** Where the host listens, with real ports. */
  get addresses(): string[] {
    const legacy = this.cabals.flatMap(({ links }) => links.legacy.flatMap(({ address }) => address ?? []))
    return [...this.#network.swarm.addresses, ...legacy]
  }

  on<Event extends keyof HostEvents>(event: Event, listener: HostEvents[Event]): () => void {
    return this.#events.on(event, listener)
  }

  /** Opens the cabals and listens. No peer comes up before this resolves. Close the host even if it rejects. */
  start(): Promise<void> {
    return this.#inTurn(async () => {
      const { home, listen = [], chosen } = this.#options
      this.#cleanUps.push(keepHeapModest())
      // First, so that a cabal saved while the others open is not missed.
      this.#cleanUps.push(await answerCommands(home, () => this.reload().then(() => this.status())))
      const opened = await this.#openMissing(home.list())
      const bridged = opened.find(({ saved }) => saved.id === chosen?.id)
      const legacy: Links['legacy'] = []
      try {
        if (chosen && !bridged)
          throw new CliError(`"${chosen.name}" could not be opened, so nothing was started.`)
        await this.#listen()
        for (const address of listen.filter(isLegacy)) {
          if (bridged) legacy.push(await this.#network.listenLegacy(bridged.cabal, address))
        }
      } catch (error) {
        await Promise.all([...legacy.map((one) => one.leave()), ...opened.map(({ cabal }) => cabal.close())])
        throw error
      }
      for (const one of opened) this.#add(one, one === bridged ? legacy : [])
      this.#cleanUps.push(watchNetwork(() => this.#refresh()))
    })
  }

  /** Catches up with the home: cabals that were saved or forgotten, and settings that changed. */
  reload(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#closing) return
      const all = this.#options.home.list()
      for (const hosted of this.cabals) {
        const saved = all.find(({ id }) => id === hosted.saved.id)
        if (saved) await this.#update(hosted, saved).catch((error) => this.#complain(saved, error))
        else await this.#remove(hosted)
      }
      for (const opened of await this.#openMissing(all)) this.#add(opened, [])
      if (!this.cabals.some(({ settings }) => settings.discover.includes('dht'))) this.#network.leaveDht()
    })
  }

  async status(): Promise<HostStatus> {
    const cabals = this.cabals.map(async ({ saved: { id, name }, links }) => ({
      id,
      name,
      ...(await links.status()),
    }))
    return { pid: process.pid, listening: this.addresses, cabals: await Promise.all(cabals) }
  }

  /** Says goodbye to peers, and closes every cabal. */
  close(): Promise<void> {
    this.#closing ??= this.#inTurn(async () => {
      for (const cleanUp of this.#cleanUps) cleanUp()
      await Promise.all([this.#network.close(), ...this.cabals.map(({ links }) => links.leave())])
      await Promise.all(this.cabals.map(({ cabal }) => cabal.close()))
    })
    return this.#closing
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#idle.then(work)
    this.#idle = done.catch(() => {})
    return done
  }

  async #listen(): Promise<void> {
    const { listen, anyPortIfTaken } = this.#options
    const { swarm } = this.#network
    for (const address of (listen ?? [DEFAULT_LISTEN]).filter((address) => !isLegacy(address))) {
      await swarm.listen(address).catch((error: unknown) => {
        if (listen || !anyPortIfTaken || codeOf(error) !== 'TRANSPORT_ADDRESS_IN_USE') throw error
        return swarm.listen(address.replace(/\d+$/, '0'))
      })
    }
  }

  #typedPeers({ id }: SavedCabal): readonly string[] {
    const { peers = [], chosen } = this.#options
    if (chosen) return chosen.id === id ? peers : []
    return peers.filter((address) => !isLegacy(address))
  }

  /** One cabal that cannot be opened does not keep the others offline. */
  async #openMissing(all: readonly SavedCabal[]): Promise<Opened[]> {
    const { crypto, cabalOptions, chosen, listen = [], peers = [] } = this.#options
    const online = new Set(this.cabals.map(({ saved }) => saved.id))
    const opened: Opened[] = []
    for (const saved of all.filter(({ id }) => !online.has(id))) {
      const legacyNames = saved.id === chosen?.id && [...listen, ...peers].some(isLegacy)
      try {
        const settings = readSettings(saved.folder)
        opened.push({
          saved,
          settings,
          cabal: await openCabal(saved, { ...cabalOptions, crypto, legacyNames }),
        })
      } catch (error) {
        this.#complain(saved, error)
      }
    }
    return opened
  }

  #add(opened: Opened, legacyListeners: Links['legacy']): void {
    const { cabal, saved, settings } = opened
    const hosted = { ...opened, links: this.#network.join(cabal, settings, this.#typedPeers(saved)) }
    hosted.links.legacy.push(...legacyListeners)
    this.#hosted.set(cabal, hosted)
    cabal.sync.on('synced', (peer) => this.#events.emit('synced', hosted, peer))
    cabal.on('error', (error) => this.#complain(hosted.saved, error))
    filesOf(cabal).on('error', (error) => this.#complain(hosted.saved, error))
    this.#events.emit('added', hosted)
  }

  async #update(hosted: HostedCabal, saved: SavedCabal): Promise<void> {
    // Forgotten and joined again since the last look: the same folder, but another user.
    if (!sameBytes(readKeys(saved.folder).identitySeed, hosted.cabal.identity.seed))
      return this.#remove(hosted)
    const before = hosted.settings
    Object.assign(hosted, { saved, settings: readSettings(saved.folder) })
    if (route(before) === route(hosted.settings)) return
    const { membership, legacy } = hosted.links
    await membership.leave()
    const typed = this.#typedPeers(saved).filter((address) => !isLegacy(address))
    hosted.links = this.#network.join(hosted.cabal, hosted.settings, typed)
    hosted.links.legacy.push(...legacy)
  }

  async #remove(hosted: HostedCabal): Promise<void> {
    await hosted.links.leave()
    this.#hosted.delete(hosted.cabal)
    this.#events.emit('removed', hosted)
    await hosted.cabal.close()
  }

  #refresh(): void {
    this.#network.refresh()
    for (const { links } of this.cabals) for (const link of links.legacy) link.refresh()
  }

  /** The same fault is met again at every reload, and is told once. */
  #complain({ id, name }: SavedCabal, error: unknown): void {
    const message = `${name}: ${explain(error)}`
    if (this.#complaints.get(id) !== message) this.#events.emit('warning', message)
    this.#complaints.set(id, message)
  }
}
