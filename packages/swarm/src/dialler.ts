import type { AddressBook, Entry } from './address-book.ts'
import { leftError, toError } from './errors.ts'
import type { Host } from './host.ts'
import type { Link } from './link.ts'

/** A dial that takes longer than this no longer holds the next one back. */
const STAGGER_MS = 1000
/** The share of explorations that try an address which is not failing. */
const SHUFFLE_SHARE = 0.25

interface Dial {
  readonly controller: AbortController
  readonly startedAt: number
  readonly spare: boolean
  readonly first: boolean
}

export interface DiallerOptions {
  readonly host: Host
  readonly book: AddressBook
  readonly links: ReadonlySet<Link>
  /** Without it, every address is dialled, once. */
  readonly retry: boolean
  connect(entry: Entry, spare: boolean, signal: AbortSignal): Promise<void>
  onFailure(entry: Entry, error: Error): void
  /** Something has happened that calls for {@link Dialler.fill}. */
  onChange(): void
}

/** Decides which addresses of one cabal to dial, and when. */
export class Dialler {
  readonly #options: DiallerOptions
  readonly #dials = new Map<Entry, Dial>()
  #cancelWait: (() => void) | undefined
  #cancelExploring: (() => void) | undefined

  constructor(options: DiallerOptions) {
    this.#options = options
    if (options.retry) this.#exploreLater()
  }

  get isOnFirstTries(): boolean {
    return [...this.#dials.values()].some((dial) => dial.first)
  }

  /** How many spare links to keep. A link takes a place at both ends: if all hosts dialled half, none would be free. */
  get target(): number {
    const { maxPeers, targetPeers } = this.#options.host.limits
    const given = [...this.#options.links].filter((link) => link.peer.dialled && !link.spare).length
    return Math.max(1, Math.min(targetPeers, Math.floor((maxPeers - 1) / 2) - given))
  }

  /** Dials every given address that is due, and as many others as it takes to have `targetPeers` links. */
  fill(): void {
    const { host, book } = this.#options
    const now = host.clock.now()
    const idle = book.idle()
    const due = idle.filter((entry) => entry.retryAt <= now)
    for (const entry of due) if (!this.#isSpare(entry)) this.#dial(entry)

    const wanted = this.#shortfall(now)
    const spares = due.filter((entry) => this.#isSpare(entry))
    for (const entry of this.#mostPromising(spares, wanted)) this.#dial(entry)

    const isShort = this.#shortfall(now) > 0
    const times = idle.filter((entry) => isShort || !this.#isSpare(entry)).map((entry) => entry.retryAt)
    for (const dial of this.#dials.values()) if (dial.spare) times.push(dial.startedAt + STAGGER_MS)
    const next = times.reduce((least, at) => (at > now && at < least ? at : least), Infinity)
    this.#cancelWait?.()
    if (next < Infinity) this.#cancelWait = host.clock.after(next - now, this.#options.onChange)
  }

  stop(): void {
    this.#cancelWait?.()
    this.#cancelExploring?.()
    for (const dial of this.#dials.values()) dial.controller.abort(leftError())
  }

  #isSpare(entry: Entry): boolean {
    return this.#options.retry && (entry.source !== 'given' || entry.crowded)
  }

  /** Only links that we dialled count, so that whoever dials us cannot become all that we see. */
  #shortfall(now: number): number {
    let wanted = this.target
    for (const link of this.#options.links) if (link.spare) wanted--
    for (const dial of this.#dials.values()) if (dial.spare && now < dial.startedAt + STAGGER_MS) wanted--
    return wanted
  }

  #mostPromising(entries: readonly Entry[], count: number): Entry[] {
    if (count <= 0 || entries.length === 0) return []
    const fewest = Math.min(...entries.map((entry) => entry.failures))
    const best = entries.filter((entry) => entry.failures === fewest)
    const rest = entries.filter((entry) => entry.failures !== fewest)
    const chosen = this.#options.host.sample(best, count)
    return [...chosen, ...this.#mostPromising(rest, count - chosen.length)]
  }

  #exploreLater(): void {
    const { host } = this.#options
    this.#cancelExploring = host.clock.after(host.jitter(host.limits.exploreMs), () => {
      this.#exploreLater()
      this.#explore()
      this.#options.onChange()
    })
  }

  /**
   * During a partition each side fills its places from its own side, and would then never dial again. So the
   * addresses that failed are tried in turn even when links are not short, and now and then any other.
   */
  #explore(): void {
    const { host, book } = this.#options
    const due = book.idle().filter((entry) => entry.retryAt <= host.clock.now())
    const failing = due.filter((entry) => entry.failures > 0)
    const [entry] =
      host.random() < SHUFFLE_SHARE
        ? host.sample(due, 1)
        : failing.sort((a, b) => (a.triedAt ?? 0) - (b.triedAt ?? 0))
    if (entry) this.#dial(entry)
  }

  #dial(entry: Entry): void {
    const { host, links, connect, onFailure, onChange } = this.#options
    const dialled = [...links].filter((link) => link.peer.dialled).length
    if (this.#dials.size >= host.limits.maxDials || dialled + this.#dials.size >= host.limits.maxPeers) return
    const controller = new AbortController()
    const spare = this.#isSpare(entry)
    const startedAt = host.clock.now()
    this.#dials.set(entry, { controller, startedAt, spare, first: entry.triedAt === undefined })
    entry.state = 'dialling'
    entry.triedAt = startedAt
    const done = (): void => {
      this.#dials.delete(entry)
      onChange()
    }
    host
      .attempt(controller, entry.address, () => connect(entry, spare, controller.signal))
      .then(done, (error) => {
        done()
        onFailure(entry, toError(error))
      })
  }
}
