import { isBlocked, type Share } from '../announcements.ts'
import type { Context } from '../context.ts'
import { type FileRef, parseLink } from '../link.ts'

const MAX_SHARES = 4

/** An announced or held file, as the mirror sees it. */
export class Candidate {
  readonly link: string
  readonly file: FileRef
  /** Its latest announcements, the latest first. */
  shares: Share[] = []
  /** When a user last began to wait for it. */
  wantedAt = 0
  /** When a waiting user last asked for it. */
  askedAt = 0
  /** What it takes of the quota. */
  bytes = 0
  isWhole = false
  isPinned = false
  retryAt = 0
  /** Attempts in a row that brought nothing. */
  failures = 0

  constructor(link: string) {
    this.link = link
    this.file = parseLink(link)
  }

  add(share: Share): void {
    this.shares = [share, ...this.shares]
      .sort((a, b) => b.post.timestamp - a.post.timestamp)
      .slice(0, MAX_SHARES)
    this.retryAt = 0
  }
}

/** The files that a mirror knows of, in the order in which they deserve its quota. */
export class Ranking {
  readonly candidates = new Map<string, Candidate>()
  readonly quota: number
  readonly #context: Context
  #used = 0

  constructor(context: Context, quota: number) {
    this.#context = context
    this.quota = quota
  }

  get isOverQuota(): boolean {
    return this.#used > this.quota
  }

  /** Adds the file if it is new. */
  of(link: string): Candidate {
    const candidate = this.candidates.get(link) ?? new Candidate(link)
    this.candidates.set(link, candidate)
    return candidate
  }

  charge(candidate: Candidate, bytes: number): void {
    this.#used += bytes - candidate.bytes
    candidate.bytes = bytes
  }

  /** Whether a file is one for the mirror to fetch. */
  admits(candidate: Candidate): boolean {
    return this.#rank(candidate) > 0
  }

  /** Highest first. */
  sorted(): Candidate[] {
    return [...this.candidates.values()]
      .map((candidate) => ({ candidate, rank: this.#rank(candidate) }))
      .sort((a, b) => b.rank - a.rank)
      .map(({ candidate }) => candidate)
  }

  #rank({ shares, wantedAt, file, isPinned }: Candidate): number {
    const { store, limits } = this.#context
    if (isPinned || file.size > Math.min(this.quota, limits.fileBytes)) return 0
    const latest = shares.find((share) => !isBlocked(store, share) && !store.moderation.hides(share.post))
    return latest ? 1 + Math.max(latest.post.timestamp, wantedAt) : 0
  }
}
