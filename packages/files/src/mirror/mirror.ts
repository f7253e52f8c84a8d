import type { StoreChange } from '@cable/store'
import type { ExtensionLink } from '@cable/sync'
import { allShares, sharesIn } from '../announcements.ts'
import { type Catalog, changedLinks, withPosts } from '../catalog.ts'
import { type Context, withSignals } from '../context.ts'
import { FilesError, releasedError } from '../errors.ts'
import type { Downloads } from '../fetch/downloads.ts'
import { bytesIn, chunkCount } from '../link.ts'
import type { Demand } from '../responder.ts'
import { type Candidate, Ranking } from './ranking.ts'

const AT_ONCE = 3
const FIRST_RETRY_MS = 500
const LONGEST_RETRY_MS = 10 * 60_000
/** Requests this close together are one wait. If each counted, two wanted files could displace each other for ever. */
const SAME_WAIT_MS = 10_000

/** Fetches announced files unasked, and keeps the latest that fit in a quota. */
export class Mirror implements Demand {
  readonly #context: Context
  readonly #catalog: Catalog
  readonly #downloads: Downloads
  readonly #ranking: Ranking
  readonly #fetching = new Map<Candidate, AbortController>()
  #turn: Promise<unknown> = Promise.resolve()
  #evictions: Promise<unknown> = Promise.resolve()
  #isPlanDue = false
  #stopWaiting: (() => void) | undefined

  constructor(context: Context, catalog: Catalog, downloads: Downloads, quota: number) {
    this.#context = context
    this.#catalog = catalog
    this.#downloads = downloads
    this.#ranking = new Ranking(context, quota)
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
      for (const share of shares) this.#ranking.of(share.file.link).add(share)
      for (const candidate of removed.size > 0 ? this.#ranking.candidates.values() : []) {
        candidate.shares = candidate.shares.filter(({ post }) => !removed.has(post.hash))
      }
      for (const link of links) await this.#measure(link)
    })
  }

  /** A peer has come, and may have what the others lack. */
  retry(): void {
    for (const candidate of this.#ranking.candidates.values()) candidate.retryAt = 0
    this.#planSoon()
  }

  wanted(link: string, peer: ExtensionLink): void {
    const now = this.#context.clock.now()
    const candidate = this.#ranking.candidates.get(link)
    if (!candidate?.shares.some(({ post }) => !peer.withholds(post.author))) return
    if (now - candidate.askedAt > SAME_WAIT_MS) candidate.wantedAt = now
    candidate.askedAt = now
    candidate.retryAt = Math.min(candidate.retryAt, now + FIRST_RETRY_MS)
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
    const { candidates } = this.#ranking
    for (const candidate of candidates.values()) candidate.shares = []
    for await (const share of allShares(store)) {
      if (closing.aborted) return
      this.#ranking.of(share.file.link).add(share)
      if (candidates.size > 2 * limits.mirroredFiles) this.#forgetLowest()
    }
    const charged = [...candidates.values()].filter(({ bytes }) => bytes > 0).map(({ link }) => link)
    for (const link of new Set([...(await this.#catalog.entries()).keys(), ...charged]))
      await this.#measure(link)
  }

  async #measure(link: string): Promise<void> {
    const candidate = this.#ranking.of(link)
    const entry = await this.#catalog.entry(link)
    const held = entry ? await this.#context.storage.held(candidate.file) : []
    candidate.isPinned = entry?.pinned ?? false
    // A download does its own counting, and is measured when it ends.
    if (this.#fetching.has(candidate)) return
    candidate.isWhole = held.length === chunkCount(candidate.file.size)
    this.#ranking.charge(candidate, candidate.isPinned ? 0 : bytesIn(candidate.file.size, held))
  }

  /** Those with bytes go last, so that false announcements cannot push real files out. */
  #forgetLowest(): void {
    const { candidates } = this.#ranking
    const idle = this.#ranking.sorted().filter((candidate) => !this.#fetching.has(candidate))
    const excess = candidates.size - this.#context.limits.mirroredFiles
    const isEmpty = ({ bytes, failures }: Candidate, at: number): boolean =>
      bytes === 0 && (failures > 0 || at >= AT_ONCE)
    const lowestFirst = new Set([...idle.filter(isEmpty).reverse(), ...idle.toReversed()])
    for (const candidate of [...lowestFirst].slice(0, excess)) {
      if (candidate.bytes > 0) this.#evict(candidate)
      candidates.delete(candidate.link)
    }
  }

  /** Planning sorts every candidate, so changes gather first. */
  #planSoon(): void {
    if (this.#isPlanDue) return
    this.#planAfter(Math.ceil(this.#ranking.candidates.size / 20))
    this.#isPlanDue = true
  }

  #planAfter(ms: number): void {
    this.#stopWaiting?.()
    if (this.#context.closing.aborted) return
    this.#stopWaiting = this.#context.clock.after(ms, () => void this.#turn.then(() => this.#plan()))
  }

  #plan(): void {
    const { clock, limits, closing, background } = this.#context
    const ranking = this.#ranking
    this.#isPlanDue = false
    if (closing.aborted) return
    if (ranking.candidates.size > limits.mirroredFiles) this.#forgetLowest()
    this.#makeRoom()
    let room = ranking.quota
    let retryAt = Number.POSITIVE_INFINITY
    for (const candidate of ranking.sorted()) {
      const { isWhole, file } = candidate
      if (!ranking.admits(candidate)) this.#fetching.get(candidate)?.abort(releasedError())
      else if (!isWhole && file.size <= room && !this.#fetching.has(candidate)) {
        if (candidate.retryAt > clock.now()) retryAt = Math.min(retryAt, candidate.retryAt)
        else if (this.#fetching.size < AT_ONCE && this.#downloads.remotes.size > 0)
          background(this.#fetch(candidate))
      }
      room -= this.#fetching.has(candidate) ? file.size : candidate.bytes
    }
    if (Number.isFinite(retryAt)) this.#planAfter(retryAt - clock.now())
  }

  async #fetch(candidate: Candidate): Promise<void> {
    const before = candidate.bytes
    // Set first, so that a peer or a request that comes meanwhile can bring it forward.
    candidate.retryAt = Number.MAX_SAFE_INTEGER
    try {
      await withSignals([this.#context.closing], (controller) => {
        this.#fetching.set(candidate, controller)
        return this.#download(candidate, controller.signal)
      })
    } catch (error) {
      if (!(error instanceof FilesError)) throw error
    } finally {
      this.#inTurn(() => this.#conclude(candidate, before))
    }
  }

  /** Only what reached the storage counts as progress, so that a full disk is tried ever more rarely too. */
  async #conclude(candidate: Candidate, bytesBefore: number): Promise<void> {
    const { clock, background } = this.#context
    // The post may have gone before the entry was written, and so before a sweep could see it.
    if (candidate.shares.length === 0) background(this.#catalog.sweep())
    this.#fetching.delete(candidate)
    await this.#measure(candidate.link)
    candidate.failures = candidate.bytes > bytesBefore ? 0 : candidate.failures + 1
    const retryMs = Math.min(FIRST_RETRY_MS * 2 ** candidate.failures, LONGEST_RETRY_MS)
    candidate.retryAt = Math.min(candidate.retryAt, clock.now() + retryMs)
  }

  #download(candidate: Candidate, signal: AbortSignal): Promise<void> {
    const posts = candidate.shares.map(({ post }) => post.hash)
    let noted: Promise<void> | undefined
    const beforeWrite = async (bytes: number): Promise<void> => {
      signal.throwIfAborted()
      this.#ranking.charge(candidate, candidate.bytes + bytes)
      this.#makeRoom(candidate)
      if (this.#ranking.isOverQuota) {
        this.#ranking.charge(candidate, candidate.bytes - bytes)
        throw new FilesError('FILES_TOO_LARGE', 'The quota for mirrored files is used up.')
      }
      noted ??= this.#catalog.update(candidate.link, (entry) => withPosts(entry, posts))
      await Promise.all([noted, this.#evictions])
    }
    return this.#downloads.run({ file: candidate.file, signal, wanted: false, patienceMs: 0, beforeWrite })
  }

  /** Evicts from the bottom until the quota is met, but nothing that ranks as high as `newcomer`. */
  #makeRoom(newcomer?: Candidate): void {
    if (!this.#ranking.isOverQuota) return
    for (const candidate of this.#ranking.sorted().reverse()) {
      if (!this.#ranking.isOverQuota || candidate === newcomer) return
      if (candidate.bytes > 0) this.#evict(candidate)
    }
  }

  /** Its download is stopped at once: a later write would wait for this eviction, which waits for the writes. */
  #evict(candidate: Candidate): void {
    this.#ranking.charge(candidate, 0)
    this.#fetching.get(candidate)?.abort(releasedError())
    candidate.isWhole = false
    const release = async (): Promise<void> => {
      if ((await this.#catalog.entry(candidate.link))?.pinned) return
      await this.#downloads.cancel(candidate.link, releasedError())
      await this.#catalog.release(candidate.link)
    }
    const released = release()
    this.#context.background(released)
    this.#evictions = Promise.allSettled([this.#evictions, released]).then(() => {})
  }
}
