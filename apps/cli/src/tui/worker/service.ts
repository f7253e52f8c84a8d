import { createCabalKey, foldChannel, type Invite, parseInvite } from '@cable/client'
import { type CommandContext, type Completion, complete, inert, runLine } from '@cable/commands'
import { chooseCrypto } from '../../crypto.ts'
import { CliError, explain } from '../../errors.ts'
import { cabalId } from '../../home/files.ts'
import { Home } from '../../home/home.ts'
import { DEFAULT_LISTEN, isLegacy } from '../../host/addresses.ts'
import { Host, type HostedCabal } from '../../host/host.ts'
import { acceptSeed, makeInvite } from '../../host/invites.ts'
import { readAddress } from '../../values.ts'
import { samePlace } from '../places.ts'
import {
  FIRST_CHANNEL,
  type Listing,
  type Place,
  type Screen,
  type Service,
  type Setup,
  type Snapshot,
  type WorkerOptions,
} from '../protocol.ts'
import type { Remote } from '../rpc.ts'
import { completePath } from './paths.ts'
import { Reading } from './reading.ts'
import { Transfers } from './transfers.ts'

/** The setting that says when a cabal was on the screen at exit, and which channel: `TIME CHANNEL`. */
const LAST_SHOWN = 'terminal/last-shown'

/** The host and the commands, as the screen uses them. */
export class ChatService implements Service {
  readonly #options: WorkerOptions
  readonly #screen: Remote<Screen>
  readonly #home: Home
  readonly #host: Host
  readonly #transfers: Transfers
  readonly #readings = new Map<string, Reading>()

  constructor(options: WorkerOptions, screen: Remote<Screen>) {
    this.#options = options
    this.#screen = screen
    this.#transfers = new Transfers(screen)
    this.#home = new Home(options.home)
    const crypto = chooseCrypto(options.crypto)
    this.#host = new Host({ ...options, home: this.#home, crypto, anyPortIfTaken: true })
    const stale = (): void => void screen.stale()
    this.#host.on('added', (hosted) => {
      this.#readings.set(hosted.saved.id, new Reading(hosted))
      for (const event of ['change', 'progress', 'receipt'] as const) hosted.cabal.on(event, stale)
    })
    this.#host.on('removed', ({ saved }) => this.#readings.delete(saved.id))
    for (const event of ['added', 'removed', 'peerUp', 'peerDown', 'synced', 'dialFailed'] as const) {
      this.#host.on(event, stale)
    }
    this.#host.on('warning', this.#warn)
  }

  async start(): Promise<Place | undefined> {
    await this.#host.start()
    const { listen, peers = [], chosen } = this.#options
    const [address] = this.#host.addresses
    if (!listen && address !== DEFAULT_LISTEN) {
      this.#warn(`Another program has ${DEFAULT_LISTEN}, so this one listens on ${address} until it quits.`)
    }
    for (const legacy of [...(listen ?? []), ...peers].filter(isLegacy)) {
      this.#warn(
        `${legacy} has no encryption: whoever is on the way can read all of "${chosen?.name}" and post.`,
      )
    }
    const candidates = this.#host.cabals.filter(({ saved }) => !chosen || saved.id === chosen.id)
    const lastShown = await Promise.all(candidates.map(readLastShown))
    return lastShown.sort((a, b) => b.time - a.time)[0]?.place
  }

  async snapshot(place: Place | undefined, window: { around?: string; limit: number }): Promise<Snapshot> {
    const reading = place && this.#readings.get(place.cabal)
    const shown = reading && { room: await reading.room(place, window), connection: reading.connection() }
    const cabals = await Promise.all([...this.#readings.values()].map((one) => one.summary()))
    for (const { id, listings } of cabals) {
      // A place with no post yet is not in the store, but the user can be there.
      const isUnlisted = id === place?.cabal && !listings.some((one) => samePlace(one.place, place))
      if (shown && isUnlisted && mayYetExist(shown)) listings.push(emptyListing(place, shown.room.label))
      if (listings.length === 0) {
        listings.push(emptyListing({ cabal: id, channel: FIRST_CHANNEL }, `#${FIRST_CHANNEL}`))
      }
    }
    return {
      cabals: cabals.sort((a, b) => (a.name < b.name ? -1 : 1)),
      shown,
      transfers: this.#transfers.list,
    }
  }

  markRead(place: Place, cursor: string): Promise<void> {
    const { cabal } = this.#hosted(place.cabal)
    if (place.partner !== undefined) return cabal.direct.markRead(place.partner, cursor)
    return cabal.markRead(place.channel ?? FIRST_CHANNEL, cursor)
  }

  async run(place: Place, line: string): ReturnType<Service['run']> {
    const { kind, lines, view } = await runLine(line, this.#context(place))
    return { kind, lines, view }
  }

  async complete(place: Place, typed: string): Promise<Completion> {
    return (await completePath(typed)) ?? complete(typed, this.#context(place))
  }

  async rejoin(invite: Invite): Promise<Place | undefined> {
    const id = cabalId(invite.key)
    if (!this.#home.list().some((saved) => saved.id === id)) return undefined
    const { place } = await readLastShown(await this.#save(invite))
    const taken = [
      invite.discover.length > 0 && `turns on discovery (${invite.discover.join(', ')})`,
      invite.seed.length > 0 && 'names moderators, whom /roles lists',
    ].filter(Boolean)
    const more = taken.length > 0 ? ` The invite ${taken.join(' and ')}.` : ''
    await this.#screen.notify(`You are in this cabal already, and keep your identity.${more}`, 'info', place)
    return place
  }

  async setUp({ invite, cabalName, userName, discover }: Setup): Promise<Place> {
    const contents = { key: createCabalKey(), peers: [], seed: [], ...invite, discover }
    const { cabal, saved } = await this.#save(contents, cabalName)
    if (userName !== '') await cabal.setName(userName)
    if (!invite) await cabal.join(FIRST_CHANNEL)
    else this.#joinFirstChannel(this.#hosted(saved.id))
    return { cabal: saved.id, channel: FIRST_CHANNEL }
  }

  cancelTransfers(): Promise<void> {
    return this.#transfers.cancel()
  }

  async close(place: Place | undefined): Promise<void> {
    try {
      await this.#transfers.cancel()
      // Whom the user was talking to is a secret, and settings are not sealed.
      const lastShown = `${Date.now()} ${place?.channel ?? ''}`
      await this.#readings.get(place?.cabal ?? '')?.hosted.cabal.store.settings.set(LAST_SHOWN, lastShown)
    } finally {
      await this.#host.close()
    }
  }

  readonly #warn = (message: string): void => void this.#screen.notify(inert(message), 'warning')

  #hosted(id: string): HostedCabal {
    const reading = this.#readings.get(id)
    if (reading) return reading.hosted
    throw new CliError('That cabal is not open: it was forgotten, or its files cannot be read.')
  }

  async #save(invite: Invite, name?: string): Promise<HostedCabal> {
    const { cabal: saved } = this.#home.save(invite, name)
    await this.#host.reload()
    const hosted = this.#hosted(saved.id)
    await acceptSeed(hosted.cabal, invite.seed)
    return hosted
  }

  /** Joining at once would add the channel to a cabal that has never had it. */
  #joinFirstChannel({ cabal }: HostedCabal): void {
    const look = async (): Promise<void> => {
      if (!(await cabal.channel(FIRST_CHANNEL))) return
      stop()
      await cabal.join(FIRST_CHANNEL)
    }
    const stop = cabal.on('change', look)
    look().catch((error: unknown) => this.#warn(explain(error)))
  }

  #context(place: Place): CommandContext {
    const hosted = this.#hosted(place.cabal)
    const screen = this.#screen
    const host: CommandContext['host'] = {
      ...this.#transfers.abilities(hosted.cabal, place),
      quit: () => screen.quit(),
      showQr: (text) => screen.showQr(text),
      addCabal: (invite) => screen.addCabal(parseInvite(invite)),
      newCabal: (name) => screen.newCabal(name),
      pickMessage: async (options) => (await screen.pickMessage(options))?.hash,
      invite: (chosen) => makeInvite({ ...hosted, listening: this.#host.addresses }, chosen),
      connect: (typed) => {
        const address = readAddress(typed)
        if (address.startsWith('dht:') && !hosted.settings.discover.includes('dht')) {
          throw new CliError('This cabal does not use the DHT, and dialling that address would contact it.')
        }
        hosted.links.membership.addPeer(address)
      },
    }
    return { cabal: hosted.cabal, channel: place.channel, partner: place.partner, host }
  }
}

/** A conversation starts with its first message, and the first channel may still be on its way from a peer. */
function mayYetExist({ room: { place }, connection }: NonNullable<Snapshot['shown']>): boolean {
  return place.partner !== undefined || (place.channel === FIRST_CHANNEL && connection.state !== 'synced')
}

function emptyListing(place: Place, label: string): Listing {
  return { place, label, joined: true, unread: 0, urgent: false }
}

async function readLastShown({ cabal, saved }: HostedCabal): Promise<{ time: number; place: Place }> {
  const [, time = 0, channel] = /^(\d+) (.*)$/s.exec((await cabal.store.settings.get(LAST_SHOWN)) ?? '') ?? []
  const channels = await cabal.channels()
  const named = (wanted = '') => channels.find(({ id }) => id === foldChannel(wanted))
  const shown = named(channel) ?? channels.find(({ joined }) => joined) ?? named(FIRST_CHANNEL) ?? channels[0]
  return { time: Number(time), place: { cabal: saved.id, channel: shown?.name ?? FIRST_CHANNEL } }
}
