import { checkChannel } from '@cable/codec'
import type { StoreChange } from '@cable/store'
import type { ExtensionLink, ExtensionSession } from '@cable/sync'
import { systemClock } from '@cable/transport'
import { createNanoEvents } from 'nanoevents'
import { byTrust, isBlocked, type Share } from './announcements.ts'
import { Catalog, changedLinks } from './catalog.ts'
import { type Context, withSignals } from './context.ts'
import { FilesError, releasedError } from './errors.ts'
import { Downloads } from './fetch/downloads.ts'
import { Fetcher } from './fetch/fetcher.ts'
import { Remote } from './fetch/remote.ts'
import { DEFAULT_LIMITS } from './limits.ts'
import { bytesIn, formatLink, parseLink } from './link.ts'
import { decodeChunkRequest, decodeHoldingsRequest, MESSAGE } from './messages.ts'
import { Mirror } from './mirror/mirror.ts'
import { readChunks } from './read.ts'
import { type Demand, Responder } from './responder.ts'
import { Roster } from './roster.ts'
import { Sending, toSource } from './send.ts'
import type {
  FetchOptions,
  FileSource,
  FilesCabal,
  FilesEvents,
  FilesOptions,
  HeldFile,
  SendOptions,
  SharedFile,
} from './types.ts'

const NO_MIRROR: Demand = { wanted() {}, damaged() {} }

const canonical = (link: string): string => formatLink(parseLink(link))

/** The files of one cabal. Results and events are plain data, which can be passed out of a worker. */
export class Files {
  readonly #cabal: FilesCabal
  readonly #context: Context
  readonly #catalog: Catalog
  readonly #downloads: Downloads
  readonly #fetcher: Fetcher
  readonly #mirror: Mirror | undefined
  readonly #events = createNanoEvents<FilesEvents>()
  readonly #closing = new AbortController()
  readonly #underWay = new Roster<Promise<unknown>>()
  readonly #cleanUps: (() => void)[]
  #closed: Promise<void> | undefined

  /** Make it before the cabal is connected: files are offered only on later connections. */
  constructor(cabal: FilesCabal, options: FilesOptions) {
    const { storage, crypto = cabal.store.crypto, clock = systemClock, keepBytes } = options
    if (keepBytes !== undefined && !(keepBytes >= 0)) {
      throw new FilesError('FILES_BAD_ARGUMENT', `keepBytes must be 0 or more, not ${keepBytes}.`)
    }
    const { store, sync } = cabal
    const messageTypes = Object.values(MESSAGE)
    this.#cleanUps = [
      sync.use({ name: 'files', version: 1, messageTypes, attach: (link) => this.#attach(link) }),
      store.on('change', (change) => this.#hear(change)),
    ]
    const context: Context = {
      ...{ store, storage, crypto, clock },
      limits: { ...DEFAULT_LIMITS, ...options.limits },
      closing: this.#closing.signal,
      background: (work) =>
        void this.#track(work).catch((error) =>
          this.#events.emit('error', error instanceof Error ? error : new Error(String(error))),
        ),
    }
    this.#cabal = cabal
    this.#context = context
    this.#catalog = new Catalog(context)
    this.#downloads = new Downloads(context, this.#events)
    this.#fetcher = new Fetcher(context, this.#catalog, this.#downloads, sync.instance)
    context.background(this.#catalog.sweep())
    if (keepBytes !== undefined) this.#mirror = new Mirror(context, this.#catalog, this.#downloads, keepBytes)
    cabal.beforeClose?.(() => this.close())
  }

  /** Copies a file into the storage, and then announces it in a channel. */
  send(channel: string, content: Uint8Array | Blob | FileSource, options: SendOptions): Promise<SharedFile> {
    return this.#call(options.signal, (signal) => {
      checkChannel(channel)
      const sending = new Sending(this.#context, this.#catalog, toSource(content), { ...options, signal })
      return sending.run((text) => this.#cabal.send(channel, text))
    })
  }

  /** The file behind a link, if a held message shares it. Unless the file is held, this reads the history. */
  find(link: string): Promise<SharedFile | undefined> {
    return this.#call(undefined, async () => (await this.#bestShare(canonical(link)))?.file)
  }

  /**
   * Fetches what is missing of a file, which is then kept, and served, until it is released. After a failure or
   * a cancellation, what has arrived is kept for the next call.
   */
  fetch(link: string, options: FetchOptions = {}): Promise<SharedFile> {
    return this.#call(options.signal, async (signal) => {
      const share = await this.#bestShare(canonical(link))
      if (!share) {
        const message =
          'No message here shares that file. It has not been synced yet, or was deleted or dropped.'
        throw new FilesError('FILES_NOT_ANNOUNCED', message)
      }
      const stop = this.on('progress', (about, progress) => {
        if (about === share.file.link) options.onProgress?.(progress)
      })
      await this.#fetcher.fetch(share, { ...options, signal }).finally(stop)
      return share.file
    })
  }

  /**
   * The bytes of a file that is held whole, verified again. Throws `FILES_INCOMPLETE` or `FILES_DAMAGED`, possibly
   * after giving some; `fetch` mends both.
   */
  async *read(link: string): AsyncIterable<Uint8Array> {
    yield* readChunks(this.#context, parseLink(link))
  }

  /** The files of which any part is held, by name. */
  list(): Promise<HeldFile[]> {
    return this.#call(undefined, async () => {
      const files: HeldFile[] = []
      for (const [link, { pinned }] of await this.#catalog.entries()) {
        const file = (await this.#catalog.noted(link)).toSorted(byTrust(this.#context.store))[0]?.file
        if (file === undefined) continue
        const held = await this.#context.storage.held(file)
        if (held.length > 0) files.push({ ...file, heldBytes: bytesIn(file.size, held), mirrored: !pinned })
      }
      return files.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
    })
  }

  /** Removes the local copy of a file, and leaves its message. A mirror may fetch it again. */
  release(link: string): Promise<void> {
    return this.#call(undefined, async () => {
      await this.#downloads.cancel(canonical(link), releasedError())
      await this.#catalog.release(canonical(link))
    })
  }

  /** Listens for an event. Returns a function that stops listening. */
  on<Event extends keyof FilesEvents>(event: Event, listener: FilesEvents[Event]): () => void {
    return this.#events.on(event, listener)
  }

  /** Cancels transfers, finishes removing what was released, and closes the storage. */
  close(): Promise<void> {
    this.#closed ??= this.#close()
    return this.#closed
  }

  async #close(): Promise<void> {
    this.#closing.abort(new FilesError('FILES_CLOSED', "The cabal's files have been closed."))
    for (const cleanUp of this.#cleanUps) cleanUp()
    while (this.#underWay.size > 0) await Promise.allSettled(this.#underWay.members)
    await this.#context.storage.close()
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#underWay.add(work)
    return work.finally(() => this.#underWay.delete(work))
  }

  #call<T>(cancel: AbortSignal | undefined, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.#track(withSignals([this.#closing.signal, cancel], ({ signal }) => work(signal)))
  }

  async #bestShare(link: string): Promise<Share | undefined> {
    const { store } = this.#context
    const [noted] = (await this.#catalog.noted(link)).toSorted(byTrust(store))
    return noted && !isBlocked(store, noted) ? noted : (await this.#catalog.search([link])).get(link)?.[0]
  }

  #hear(change: StoreChange): void {
    this.#catalog.hear(change)
    this.#mirror?.hear(change)
    const isBroad = change.moderation || change.incomplete
    for (const link of isBroad ? this.#downloads.links : [])
      this.#context.background(this.#fetcher.review(link))
    for (const link of changedLinks(change)) this.#context.background(this.#follow(link))
  }

  async #follow(link: string): Promise<void> {
    const entry = await this.#catalog.entry(link)
    await this.#fetcher.follow(link, entry)
    if (entry === undefined) this.#events.emit('released', link)
  }

  #attach(link: ExtensionLink): ExtensionSession {
    const remote = new Remote(this.#context, link)
    const responder = new Responder(this.#context, this.#catalog, link, this.#mirror ?? NO_MIRROR)
    this.#downloads.remotes.add(remote)
    this.#mirror?.retry()
    return {
      receive(message) {
        const { messageType, id, payload } = message
        if (messageType === MESSAGE.holdingsRequest) responder.receive(id, decodeHoldingsRequest(payload))
        else if (messageType === MESSAGE.chunkRequest) responder.receive(id, decodeChunkRequest(payload))
        else remote.receive(message)
      },
      close: () => {
        this.#downloads.remotes.delete(remote)
        remote.close()
        responder.close()
      },
    }
  }
}
