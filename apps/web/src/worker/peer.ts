import { createCabalKey, type Invite, parseInvite, Swarm } from '@cable/client'
import { webCrypto } from '@cable/crypto/web'
import { formatAddress, parseAddress } from '@cable/transport'
import { wsTransport } from '@cable/transport-ws'
import { type ProxyMarked, proxy, type Remote } from 'comlink'
import { DEFAULT_CHANNEL, type InvitePreview, type Page, toFailure } from '../protocol.ts'
import { amend, deleteData, idOf, listSaved, type SavedCabal, sameSeed, save, unsave } from './saved.ts'
import { dialable, Session, type Surroundings } from './session.ts'

const canonical = (address: string): string => formatAddress(parseAddress(address))

/**
 * Keeps every saved cabal online. Each tab has one of its own: they share the identities and the stores, which
 * are made for several writers.
 */
export class Peer {
  readonly #around: Surroundings
  readonly #sessions = new Map<string, Session>()
  readonly #otherTabs = new BroadcastChannel('cable/cabals')
  #idle: Promise<unknown> = Promise.resolve()

  static async start(page: Remote<Page>, homePeer: string | undefined): Promise<Peer> {
    const crypto = await webCrypto()
    const swarm = new Swarm({ transports: [wsTransport()], crypto })
    const peer = new Peer({ page, crypto, swarm, homePeer: homePeer && canonical(homePeer) })
    await peer.#reload()
    return peer
  }

  private constructor(around: Omit<Surroundings, 'savePeer'>) {
    const fail = (error: unknown): void => void around.page.failed(toFailure(error))
    this.#around = { ...around, savePeer: (id, address) => this.#savePeer(id, canonical(address)) }
    around.swarm.on('error', fail)
    this.#otherTabs.onmessage = () => this.#reload().catch(fail)
  }

  session(id: string): Session & ProxyMarked {
    const session = this.#sessions.get(id)
    if (!session) throw new Error('This cabal could not be opened. Reload the page to try again.')
    return proxy(session)
  }

  preview(text: string): InvitePreview {
    const { key, peers, seed } = parseInvite(text)
    const known = this.#sessions.get(idOf(key))?.saved
    return {
      peers: dialable(peers, this.#around.homePeer),
      seed,
      isKnown: known !== undefined,
      hasNewSeed: seed.length > 0 && !sameSeed(seed, known?.seed ?? []),
    }
  }

  /** Saves a cabal, or adds to the one that is saved, and gives its id. */
  async join(text: string, names: { cabal?: string; user?: string } = {}): Promise<string> {
    const invite = parseInvite(text)
    const { cabal, saved } = await this.#enter(invite, names)
    // The same seed again does not undo its revocation.
    if (invite.seed.length > 0 && !sameSeed(invite.seed, cabal.store.seed?.roles ?? [])) {
      await cabal.moderation.setSeed(invite.seed)
    }
    return saved.id
  }

  async create(names: { cabal?: string; user?: string }): Promise<string> {
    const { cabal, saved } = await this.#enter(
      { key: createCabalKey(), peers: [], discover: [], seed: [] },
      names,
    )
    await cabal.join(DEFAULT_CHANNEL)
    return saved.id
  }

  async rename(id: string, name: string): Promise<void> {
    await amend(id, () => ({ name }))
    await this.#changed()
  }

  async forget(id: string): Promise<void> {
    const saved = (await listSaved()).find((one) => one.id === id)
    await unsave(id)
    await this.#changed()
    if (saved) await deleteData(saved)
  }

  /** The unread messages of each cabal, in joined channels and conversations. */
  async unread(): Promise<Map<string, number>> {
    const counts = new Map<string, number>()
    for (const [id, { cabal }] of this.#sessions) {
      const joined = (await cabal.channels()).filter((channel) => channel.joined)
      const places = [...joined, ...(await cabal.direct.conversations())]
      counts.set(
        id,
        places.reduce((sum, { unread }) => sum + unread, 0),
      )
    }
    return counts
  }

  /** The network has changed, or the user is tired of waiting. */
  retry(): void {
    this.#around.swarm.refresh()
  }

  async #enter(invite: Invite, names: { cabal?: string; user?: string }): Promise<Session> {
    const { id } = await save(invite, names.cabal)
    await this.#changed()
    const session = this.session(id)
    if (names.user) await session.cabal.setName(names.user)
    return session
  }

  async #savePeer(id: string, address: string): Promise<void> {
    await amend(id, ({ peers }) => ({ peers: [...new Set([address, ...peers])] }))
    await this.#changed()
  }

  #changed(): Promise<void> {
    this.#otherTabs.postMessage(null)
    return this.#reload()
  }

  #reload(): Promise<void> {
    const done = this.#idle.then(async () => {
      const all = await listSaved()
      await this.#closeAllBut(all)
      for (const saved of all) await this.#open(saved)
      await this.#around.page.cabalsChanged(all.map(({ id, name }) => ({ id, name })))
    })
    this.#idle = done.catch(() => {})
    return done
  }

  async #closeAllBut(kept: readonly SavedCabal[]): Promise<void> {
    // Left and joined again since the last look, a cabal has the same id but another identity.
    const users = new Set(kept.map(({ identitySeed }) => String(identitySeed)))
    for (const [id, session] of this.#sessions) {
      if (users.has(String(session.saved.identitySeed))) continue
      this.#sessions.delete(id)
      await session.close()
    }
  }

  /** One cabal that cannot be opened does not keep the others offline. */
  async #open(saved: SavedCabal): Promise<void> {
    try {
      const session = this.#sessions.get(saved.id) ?? (await Session.open(saved, this.#around))
      this.#sessions.set(saved.id, session)
      session.update(saved)
    } catch (error) {
      await this.#around.page.failed(toFailure(error))
    }
  }
}
