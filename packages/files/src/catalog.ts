import type { Hash } from '@cable/codec'
import type { StoreChange } from '@cable/store'
import { allShares, byTrust, type Share, sharesIn } from './announcements.ts'
import type { Context } from './context.ts'
import { formatLink, parseLink } from './link.ts'

const PREFIX = 'files/'
/** Once these are all gone the history is searched for others, so the cap loses nothing. */
const MAX_NOTED_POSTS = 16
const MAX_CACHED_FILES = 256

/** What is noted of a held file. It lives in the store's settings, where every process sees it change. */
export interface Entry {
  /** Posts that announced it when last looked at. */
  posts: Hash[]
  /** The local user sent or fetched it, so no mirror may displace it. */
  pinned?: boolean
  /** It is being sent, and needs no post until this time. */
  sendingUntil?: number
  /** The process that is fetching it has no source, and asks the others to try. */
  wantedBy?: string
}

const decode = (text: string | undefined): Entry | undefined => (text ? JSON.parse(text) : undefined)

export function withPosts(entry: Entry | undefined, posts: readonly Hash[]): Entry {
  return { ...entry, posts: [...new Set([...posts, ...(entry?.posts ?? [])])].slice(0, MAX_NOTED_POSTS) }
}

/** The links whose entries a commit wrote or removed. */
export function changedLinks({ settings }: StoreChange): string[] {
  return settings.filter((name) => name.startsWith(PREFIX)).map((name) => name.slice(PREFIX.length))
}

/** Ties held files to the posts that announce them, and removes the files that have none left. */
export class Catalog {
  readonly #context: Context
  readonly #cached = new Map<string, Promise<Share[]>>()
  #sweeping: Promise<void> = Promise.resolve()
  #nextSweep: Promise<void> | undefined

  constructor(context: Context) {
    this.#context = context
  }

  async entry(link: string): Promise<Entry | undefined> {
    return decode(await this.#context.store.settings.get(PREFIX + link))
  }

  async entries(): Promise<Map<string, Entry>> {
    const settings = await this.#context.store.settings.list(PREFIX)
    return new Map([...settings].map(([name, text]) => [name.slice(PREFIX.length), JSON.parse(text)]))
  }

  update(link: string, change: (entry: Entry | undefined) => Entry | undefined): Promise<void> {
    return this.#context.store.settings.update(PREFIX + link, (text) => JSON.stringify(change(decode(text))))
  }

  /** The live announcements noted for a held file. Cheap enough to ask for every chunk served. */
  noted(link: string): Promise<Share[]> {
    const cached = this.#cached.get(link)
    if (cached) return cached
    if (this.#cached.size >= MAX_CACHED_FILES) this.#cached.clear()
    const shares = this.entry(link).then((entry) => this.#live(entry))
    this.#cached.set(link, shares)
    shares.catch(() => this.#cached.delete(link))
    return shares
  }

  /** Searches the history for the announcements of some files, the most trustworthy first. */
  async search(links: readonly string[]): Promise<Map<string, Share[]>> {
    const { store } = this.#context
    const found = new Map(links.map((link) => [link, [] as Share[]]))
    if (links.length === 0) return found
    for await (const share of allShares(store)) {
      const shares = found.get(share.file.link)
      shares?.push(share)
      shares?.sort(byTrust(store)).splice(MAX_NOTED_POSTS)
    }
    return found
  }

  /** The bytes go first: bytes without an entry would be taken for a live file's, and kept. */
  async release(link: string): Promise<void> {
    await this.#context.storage.remove(parseLink(link))
    await this.update(link, () => undefined)
  }

  hear(change: StoreChange): void {
    const lostText = change.incomplete || change.removed.some(({ type }) => type === 'text')
    if (lostText) this.#cached.clear()
    if (lostText) this.#context.background(this.sweep())
    for (const link of changedLinks(change)) this.#cached.delete(link)
    const shares = sharesIn(change.added)
    if (shares.length > 0) this.#context.background(this.#note(shares))
  }

  /** Removes every file that no post announces. Calls that come during a sweep share the next one. */
  sweep(): Promise<void> {
    this.#nextSweep ??= this.#sweeping.then(() => {
      this.#nextSweep = undefined
      return this.#sweep()
    })
    this.#sweeping = this.#nextSweep.catch(() => {})
    return this.#nextSweep
  }

  async #live(entry: Entry | undefined): Promise<Share[]> {
    return entry ? sharesIn(await this.#context.store.get(entry.posts)) : []
  }

  async #note(shares: readonly Share[]): Promise<void> {
    for (const { link, hash } of shares.map(({ file }) => file)) {
      const noted = await this.entry(link)
      if (!noted || noted.posts.includes(hash) || noted.posts.length >= MAX_NOTED_POSTS) continue
      await this.update(link, (entry) => entry && withPosts(entry, [hash]))
    }
  }

  async #sweep(): Promise<void> {
    const { store, storage, clock } = this.#context
    // In this order, since whoever stores a file writes its entry first.
    const stored = (await storage.list()).map(formatLink)
    const entries = await this.entries()
    const posts = await store.get([...entries.values()].flatMap((entry) => entry.posts))
    const live = new Set(posts.map((post) => post?.hash))
    const doubtful = [...new Set([...stored, ...entries.keys()])].filter((link) => {
      const { posts = [], sendingUntil = 0 } = entries.get(link) ?? {}
      return sendingUntil <= clock.now() && !posts.some((hash) => live.has(hash))
    })
    for (const [link, shares] of await this.search(doubtful)) {
      await this.#settle(
        link,
        entries.get(link),
        shares.map(({ post }) => post.hash),
      )
    }
  }

  /** Leaves a file alone if another process has touched its entry since it was `seen`. */
  async #settle(link: string, seen: Entry | undefined, posts: Hash[]): Promise<void> {
    let isOrphan = false
    await this.update(link, (entry) => {
      if (posts.length > 0) return withPosts(entry, posts)
      isOrphan = entry === undefined || JSON.stringify(entry) === JSON.stringify(seen)
      return isOrphan ? undefined : entry
    })
    if (isOrphan) await this.#context.storage.remove(parseLink(link))
  }
}
