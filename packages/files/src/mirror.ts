import type { StoreChange } from '@cable/store'
import type { ExtensionLink } from '@cable/sync'
import { allShares, isBlocked, type Share, sharesIn } from './announcements.ts'
import { type Catalog, changedLinks, withPosts } from './catalog.ts'
import { type Context, withSignals } from './context.ts'
import { FilesError, releasedError } from './errors.ts'
import type { Downloads } from './fetch/downloads.ts'
import { bytesIn, chunkCount, type FileRef, parseLink } from './link.ts'
import type { Demand } from './responder.ts'

const AT_ONCE = 3
const MAX_SHARES = 4
const FIRST_RETRY_MS = 500
const LONGEST_RETRY_MS = 10 * 60_000

/** An announced or held file, as the mirror sees it. */
interface Candidate {
  readonly link: string
  readonly file: FileRef
  /** Its latest announcements. */
  shares: Share[]
  wantedAt: number
  /** What it takes of the quota. */
  bytes: number
  isWhole: boolean
  isPinned: boolean
  retryAt: number
  retryMs: number
}

/** Fetches announced files unasked, and keeps the latest that fit in a quota. */
export class Mirror implements Demand {
  readonly #context: Context
  readonly #catalog: Catalog
  readonly #downloads: Downloads
  readonly #quota: number
  readonly #candidates = new Map<string, Candidate>()
  readonly #fetching = new Map<Candidate, AbortController>()
  #used = 0
  #turn: Promise<unknown> = Promise.resolve()
  #isPlanDue = false
  #stopWaiting: (() => void) | undefined

  constructor(context: Context, catalog: Catalog, downloads: Downloads, quota: number) {
    this.#context = context
    this.#catalog = catalog
    this.#downloads = downloads
    this.#quota = quota
    context.closing.addEventListener('abort', () => this.#stopWaiting?.())
    this.#inTurn(() => this.#load())
  }

  hear(change: StoreChange): void {
    const shares = sharesIn(change.added)
    const links = changedLinks(change)
    if (change.incomplete) this.#inTurn(() => this.#load())
    if (shares.length + links.length + change.removed.length === 0 && !change.moderation) return
    const removed = new Set(change.removed.map(({ hash }) => hash))
    this.#inTurn(async () => {
      for (const share of shares) this.#add(share)
      for (const candidate of removed.size > 0 ? this.#candidates.values() : []) {
        candidate.shares = candidate.shares.filter(({ post }) => !removed.has(post.hash))
      }
      for (const link of links) await this.#measure(link)
    })
  }

  /** A peer has come, and may have what the others lack. */
  retry(): void {
    for (const candidate of this.#candidates.values())
      Object.assign(candidate, { retryAt: 0, retryMs: FIRST_RETRY_MS })
    this.#planSoon()
  }

  wanted(link: string, peer: ExtensionLink): void {
    const candidate = this.#candidates.get(link)
    if (!candidate?.shares.some(({ post }) => !peer.withholds(post.author))) return
    candidate.wantedAt = this.#context.clock.now()
    candidate.retryAt = Math.min(candidate.retryAt, candidate.wantedAt + FIRST_RETRY_MS)
    if (!candidate.isWhole) this.#planSoon()
  }

  damaged(link: string): void {
    this.#inTurn(() => this.#measure(link))
  }

  #inTurn(work: () => Promise<void>): void {
    const done = this.#turn.then(() => (this.#context.closing.aborted ? undefined : work()))
    this.#turn = done.catch(() => {})
    this.#context.background(done.then(() => this.#planSoon()))
  }

  async #load(): Promise<void> {
    const { store, limits, closing } = this.#context
    for (const candidate of this.#candidates.values()) candidate.shares = []
    for (const link of new Set([...(await this.#catalog.entries()).keys(), ...this.#candidates.keys()])) {
      await this.#measure(link)
    }
    for await (const share of allShares(store)) {
      if (closing.aborted) return
      this.#add(share)
      if (this.#candidates.size > 2 * limits.mirroredFiles) this.#forgetLowest()
    }
  }

  #candidate(link: string): Candidate {
    const candidate = this.#candidates.get(link) ?? {
      ...{ link, file: parseLink(link), shares: [], wantedAt: 0, bytes: 0 },
      ...{ isWhole: false, isPinned: false, retryAt: 0, retryMs: FIRST_RETRY_MS },
    }
    this.#candidates.set(link, candidate)
    return candidate
  }

  #add(share: Share): void {
    const candidate = this.#candidate(share.file.link)
    const shares = [share, ...candidate.shares].sort((a, b) => b.post.timestamp - a.post.timestamp)
    Object.assign(candidate, { shares: shares.slice(0, MAX_SHARES), retryAt: 0 })
  }

  async #measure(link: string): Promise<void> {
    const candidate = this.#candidate(link)
    const entry = await this.#catalog.entry(link)
    candidate.isPinned = entry?.pinned ?? false
    // A download does its own counting, and is measured when it ends.
    if (this.#fetching.has(candidate)) return
    const held = entry ? await this.#context.storage.held(candidate.file) : []
    candidate.isWhole = held.length === chunkCount(candidate.file.size)
    this.#charge(candidate, candidate.isPinned ? 0 : bytesIn(candidate.file.size, held))
  }

  #charge(candidate: Candidate, bytes: number): void {
    this.#used += bytes - candidate.bytes
    candidate.bytes = bytes
  }

  /** Zero for a file that is not to be mirrored. */
  #rank({ shares, wantedAt, file }: Candidate): number {
    const { store, limits } = this.#context
    const latest = shares.find((share) => !isBlocked(store, share) && !store.moderation.hides(share.post))
    const fits = file.size <= Math.min(this.#quota, limits.fileBytes)
    return latest && fits ? 1 + Math.max(latest.post.timestamp, wantedAt) : 0
  }

  /** Highest first. */
  #ranked(): Candidate[] {
    return [...this.#candidates.values()]
      .map((candidate) => ({ candidate, rank: this.#rank(candidate) }))
      .sort((a, b) => b.rank - a.rank)
      .map(({ candidate }) => candidate)
  }

  #forgetLowest(): void {
    for (const candidate of this.#ranked().slice(this.#context.limits.mirroredFiles)) {
      if (this.#fetching.has(candidate)) continue
      if (candidate.bytes > 0) this.#context.background(this.#evict(candidate))
      this.#candidates.delete(candidate.link)
    }
  }

  /** Planning sorts every candidate, so changes gather first. */
  #planSoon(): void {
    if (this.#isPlanDue) return
    this.#planAfter(Math.ceil(this.#candidates.size / 20))
    this.#isPlanDue = true
  }

  #planAfter(ms: number): void {
    this.#stopWaiting?.()
    if (this.#context.closing.aborted) return
    this.#stopWaiting = this.#context.clock.after(ms, () => void this.#turn.then(() => this.#plan()))
  }

  #plan(): void {
    const { clock, limits, closing, background } = this.#context
    this.#isPlanDue = false
    if (closing.aborted) return
    if (this.#candidates.size > limits.mirroredFiles) this.#forgetLowest()
    background(this.#makeRoom())
    let room = this.#quota
    let retryAt = Number.POSITIVE_INFINITY
    for (const candidate of this.#ranked()) {
      const { isPinned, isWhole, file } = candidate
      const isKept = !isPinned && this.#rank(candidate) > 0
      if (!isKept) this.#fetching.get(candidate)?.abort(releasedError())
      if (isKept && !isWhole && file.size <= room && !this.#fetching.has(candidate)) {
        if (candidate.retryAt > clock.now()) retryAt = Math.min(retryAt, candidate.retryAt)
        else if (this.#fetching.size < AT_ONCE && this.#downloads.remotes.size > 0)
          background(this.#fetch(candidate))
      }
      room -= this.#fetching.has(candidate) && this.#rank(candidate) > 0 ? file.size : candidate.bytes
    }
    if (Number.isFinite(retryAt)) this.#planAfter(retryAt - clock.now())
  }

  async #fetch(candidate: Candidate): Promise<void> {
    const { clock, closing } = this.#context
    const { link, file, bytes: before } = candidate
    const posts = candidate.shares.map(({ post }) => post.hash)
    let noted: Promise<void> | undefined
    const beforeWrite = async (bytes: number): Promise<void> => {
      noted ??= this.#catalog.update(link, (entry) => withPosts(entry, posts))
      this.#charge(candidate, candidate.bytes + bytes)
      await Promise.all([noted, this.#makeRoom(candidate)])
    }
    // Set first, so that a peer or a request that comes meanwhile can bring it forward.
    candidate.retryAt = Number.MAX_SAFE_INTEGER
    try {
      await withSignals([closing], (controller) => {
        this.#fetching.set(candidate, controller)
        return this.#downloads.run({
          file,
          signal: controller.signal,
          wanted: false,
          patienceMs: 0,
          beforeWrite,
        })
      })
    } catch (error) {
      if (!(error instanceof FilesError)) throw error
    } finally {
      candidate.retryMs =
        candidate.bytes > before ? FIRST_RETRY_MS : Math.min(2 * candidate.retryMs, LONGEST_RETRY_MS)
      candidate.retryAt = Math.min(candidate.retryAt, clock.now() + candidate.retryMs)
      // The post may have gone before the entry was written, and so before a sweep could see it.
      if (noted && this.#rank(candidate) === 0) this.#context.background(this.#catalog.sweep())
      this.#inTurn(() => {
        this.#fetching.delete(candidate)
        return this.#measure(link)
      })
    }
  }

  /** Evicts from the bottom until the quota is met. Rejects if that would take `newcomer` itself. */
  async #makeRoom(newcomer?: Candidate): Promise<void> {
    if (this.#used <= this.#quota) return
    const evictions: Promise<void>[] = []
    for (const candidate of this.#ranked().reverse()) {
      if (this.#used <= this.#quota || candidate === newcomer) break
      if (candidate.bytes > 0 && !candidate.isPinned) evictions.push(this.#evict(candidate))
    }
    const fits = this.#used <= this.#quota
    await Promise.all(evictions)
    if (newcomer && !fits) throw new FilesError('FILES_TOO_LARGE', 'The quota for mirrored files is used up.')
  }

  async #evict(candidate: Candidate): Promise<void> {
    this.#charge(candidate, 0)
    candidate.isWhole = false
    if ((await this.#catalog.entry(candidate.link))?.pinned) return
    await this.#downloads.cancel(candidate.link, releasedError())
    await this.#catalog.release(candidate.link)
  }
}
