import {
  Cabal,
  type CabalModeration,
  createIdentity,
  type DirectMessages,
  formatInvite,
  type Hash,
  type ModerationEntry,
  type SeedRole,
} from '@cable/client'
import {
  type Completion,
  channelName,
  commands,
  complete,
  type Host,
  type Result,
  runLine,
} from '@cable/commands'
import type { CryptoProvider } from '@cable/crypto'
import { Files } from '@cable/files'
import { indexedDbStorage } from '@cable/files/indexeddb'
import { indexedDbBackend } from '@cable/store-indexeddb'
import type { Membership, Swarm } from '@cable/swarm'
import { type ProxyMarked, proxy, type Remote } from 'comlink'
import {
  type CabalEvent,
  type Network,
  type Page,
  type Person,
  type Place,
  type Stretch,
  toFailure,
} from '../protocol.ts'
import { locate, readStretch, toPeople } from './reading.ts'
import { databasesOf, type SavedCabal } from './saved.ts'
import { Transfers } from './transfers.ts'

/** What every session of a worker shares. */
export interface Surroundings {
  page: Remote<Page>
  crypto: CryptoProvider
  swarm: Swarm
  /** The address of the `cable web` that served the page, if one did. */
  homePeer: string | undefined
  savePeer(id: string, address: string): Promise<void>
}

interface InviteOptions {
  peers?: string[]
  seed?: SeedRole[]
  /** Adds the local user to the seed, as an admin. */
  withSelf?: boolean
}

export function dialable(peers: readonly string[], homePeer: string | undefined): string[] {
  return [...new Set([homePeer ?? '', ...peers])].filter((address) => /^wss?:/.test(address))
}

/** One open cabal, online. The page calls its methods, and those of the members that are marked as proxies. */
export class Session {
  readonly cabal: Cabal & ProxyMarked
  readonly moderation: CabalModeration & ProxyMarked
  readonly direct: DirectMessages & ProxyMarked
  readonly transfers: Transfers & ProxyMarked
  readonly #around: Surroundings
  readonly #membership: Membership
  readonly #stopListening: () => void
  saved: SavedCabal

  static async open(saved: SavedCabal, around: Surroundings): Promise<Session> {
    const { crypto } = around
    const names = databasesOf(saved)
    const identity = createIdentity({ seed: saved.identitySeed })
    const backend = await indexedDbBackend(names.posts)
    const cabal = await Cabal.open({ key: saved.key, seed: saved.seed, identity, backend, crypto })
    try {
      const files = new Files(cabal, { storage: await indexedDbStorage(names.files), crypto })
      return new Session(saved, cabal, files, around)
    } catch (error) {
      await cabal.close()
      throw error
    }
  }

  private constructor(saved: SavedCabal, cabal: Cabal, files: Files, around: Surroundings) {
    const { page, swarm, homePeer } = around
    const tell = (event: CabalEvent): void => void page.heard(saved.id, event)
    const fail = (error: unknown): void => void page.failed(toFailure(error))
    this.saved = saved
    this.cabal = proxy(cabal)
    this.moderation = proxy(cabal.moderation)
    this.direct = proxy(cabal.direct)
    this.transfers = proxy(new Transfers(files, tell))
    this.#around = around
    cabal.on('change', (change) => tell({ type: 'change', change }))
    cabal.on('progress', () => tell({ type: 'network' }))
    cabal.on('receipt', (receipt) => tell({ type: 'receipt', receipt }))
    cabal.on('removed', () => tell({ type: 'removal' }))
    cabal.on('error', fail)
    files.on('error', fail)
    this.#stopListening = swarm.on('dialFailed', (about) => about === cabal && tell({ type: 'network' }))
    this.#membership = swarm.join(cabal, { peers: dialable(saved.peers, homePeer) })
  }

  /** Takes on what this tab or another has saved since. */
  update(saved: SavedCabal): void {
    const added = saved.peers.filter((address) => !this.saved.peers.includes(address))
    this.saved = saved
    for (const address of dialable(added, undefined)) this.#membership.addPeer(address)
  }

  async people(): Promise<Person[]> {
    return toPeople(await this.cabal.users())
  }

  async network(): Promise<Network> {
    return { ...(await this.cabal.status()), addresses: this.#membership.status().addresses }
  }

  read(place: Place, around: string | undefined): Promise<Stretch> {
    return readStretch(this.cabal, place, around)
  }

  locate(channel: string, hash: Hash): Promise<string | undefined> {
    return locate(this.cabal, channel, hash)
  }

  markRead(place: Place, cursor: string): Promise<void> {
    if (place.channel === undefined) return this.direct.markRead(place.partner, cursor)
    return this.cabal.markRead(place.channel, cursor)
  }

  run(line: string, place: Place): Promise<Result> {
    return runLine(line, { ...place, cabal: this.cabal, host: this.#host() })
  }

  /** `summaries` says what each candidate does, if it is a command. */
  async complete(typed: string, place: Place): Promise<Completion & { summaries: string[] }> {
    const { start, candidates } = await complete(typed, { ...place, cabal: this.cabal, host: this.#host() })
    const commandOf = (candidate: string) =>
      commands.find(({ slash }) => start === 0 && `/${slash[0]} ` === candidate)
    return {
      start,
      candidates,
      summaries: candidates.map((candidate) => commandOf(candidate)?.summary ?? ''),
    }
  }

  /** Gives the name as it was joined, without the `#` that people type. */
  async joinChannel(typed: string): Promise<string> {
    const name = channelName(typed)
    await this.cabal.join(name)
    return name
  }

  /** Takes the opposite of a hide, a drop or a block. */
  async undo({ action, users, posts, channel, localOnly, drop }: ModerationEntry): Promise<void> {
    const { moderation } = this
    if (action === 'drop-channel') await moderation.undropChannel(channel, { localOnly })
    for (const hash of posts)
      await moderation[action === 'drop-post' ? 'undropPost' : 'unhidePost'](hash, { localOnly })
    for (const { publicKey } of users) {
      if (action === 'block') await moderation.unblock(publicKey, { localOnly, undrop: drop })
      else await moderation.unhideUser(publicKey, { localOnly, channel })
    }
  }

  /** With no seed chosen, an invite passes on the user's own, unless they have revoked it. */
  invite({ peers = [], seed = [], withSelf = false }: InviteOptions): string {
    const { key, discover, peers: known } = this.saved
    const { publicKey, store } = this.cabal
    const inherited = store.seed && store.seed.revokedAt === undefined ? store.seed.roles : []
    const roles = new Map((seed.length > 0 ? seed : inherited).map((role) => [role.publicKey, role]))
    if (withSelf) roles.set(publicKey, { publicKey, role: 'admin' })
    const usual = new Set([...dialable([], this.#around.homePeer), ...known])
    return formatInvite({
      key,
      discover,
      peers: peers.length > 0 ? peers : [...usual],
      seed: [...roles.values()],
    })
  }

  /** Dials an address now and at every later start. */
  async connect(typed: string): Promise<void> {
    const address = typed.trim().replace(/^http/i, 'ws')
    if (!/^wss?:\/\//i.test(address)) throw new Error('A browser can dial only ws:// and wss:// addresses.')
    this.#membership.addPeer(address)
    await this.#around.savePeer(this.saved.id, address)
  }

  async close(): Promise<void> {
    this.#stopListening()
    await this.#membership.leave()
    await this.cabal.close()
  }

  #host(): Host {
    const { page } = this.#around
    return {
      addCabal: (invite) => page.offerInvite(invite),
      newCabal: (name) => page.offerNewCabal(name),
      connect: (address) => this.connect(address),
      invite: (chosen) => this.invite(chosen),
      showQr: (invite) => page.showInvite(invite),
      pickMessage: (options) => page.pickMessage(options),
      sendFile: () => page.chooseFiles().then(() => undefined),
      getFile: (link) => page.download(link),
    }
  }
}
