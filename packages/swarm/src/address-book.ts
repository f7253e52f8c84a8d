import type { PublicKey } from '@cable/codec'
import type { Host } from './host.ts'
import type { Link } from './link.ts'
import type { AddressSource, AddressStatus } from './types.ts'

/** An address that has never worked is forgotten after this many failures. */
const HEARSAY_FAILURES = 8

export interface Entry {
  readonly address: string
  source: AddressSource
  state: Exclude<AddressStatus['state'], 'connected'>
  /** The link that leads there, whoever dialled it. */
  link?: Link | undefined
  /** Who was last met there. */
  keys: readonly PublicKey[]
  /** We have reached the cabal by dialling it. */
  proven: boolean
  /** The host there was full. Even if it was given, it is then dialled only when links are short. */
  crowded: boolean
  failures: number
  triedAt?: number
  retryAt: number
  error?: string | undefined
}

/** The addresses of one cabal, and when each may be dialled. */
export class AddressBook {
  readonly #entries = new Map<string, Entry>()
  readonly #host: Host
  readonly #retry: boolean
  #given = 0

  constructor(host: Host, retry: boolean) {
    this.#host = host
    this.#retry = retry
  }

  all(): Entry[] {
    return [...this.#entries.values()]
  }

  has(address: string): boolean {
    return this.#entries.has(address)
  }

  /** Those that may be dialled, now or later. */
  idle(): Entry[] {
    return this.all().filter(({ link, state }) => !link && (state === 'waiting' || state === 'banned'))
  }

  leadingTo(link: Link): Entry[] {
    return this.all().filter((entry) => entry.link === link)
  }

  give(address: string): Entry {
    const entry = this.#entries.get(address)
    if (entry?.source !== 'given') this.#given++
    return entry ? Object.assign(entry, { source: 'given' }) : this.#insert(address, 'given')
  }

  /** Hearing of an address again changes nothing, or any peer could cut our back-off short. */
  learn(address: string, source: Exclude<AddressSource, 'given'>): Entry | undefined {
    return this.#entries.get(address) ?? (this.#makeRoom() ? this.#insert(address, source) : undefined)
  }

  /** After a failed dial or the end of a link: waits twice as long as last time. */
  backOff(entry: Entry, error: string): void {
    const { minRetryMs, maxRetryMs } = this.#host.limits
    const waitMs = this.#host.jitter(Math.min(maxRetryMs, minRetryMs * 2 ** entry.failures++))
    this.hold(entry, 'waiting', waitMs, error)
    if (!entry.proven && entry.source !== 'given' && entry.failures >= HEARSAY_FAILURES) {
      this.#entries.delete(entry.address)
    }
  }

  hold(entry: Entry, state: Entry['state'], waitMs: number, error?: string): void {
    entry.state = state === 'self' || this.#retry ? state : 'failed'
    entry.retryAt = this.#host.clock.now() + waitMs
    entry.error = error
    entry.link = undefined
  }

  /** Forgets the address's failures, so that it may be dialled at once. */
  release(entry: Entry): void {
    if (entry.state !== 'dialling') entry.state = 'waiting'
    entry.failures = 0
    entry.retryAt = 0
    entry.crowded = false
  }

  status(): AddressStatus[] {
    const now = this.#host.clock.now()
    return this.all().map(({ address, source, link, state, error, retryAt }) => {
      if (link) return { address, source, state: link.up ? 'connected' : 'dialling' }
      const waits = (state === 'waiting' || state === 'banned') && retryAt > now
      return { address, source, state, ...(error && { error }), ...(waits && { retryAt }) }
    })
  }

  #insert(address: string, source: AddressSource): Entry {
    const entry: Entry = {
      address,
      source,
      state: 'waiting',
      keys: [],
      proven: false,
      crowded: false,
      failures: 0,
      retryAt: 0,
    }
    this.#entries.set(address, entry)
    return entry
  }

  /** Hearsay goes first, so a flood of it displaces only its like. */
  #makeRoom(): boolean {
    if (this.#entries.size - this.#given < this.#host.limits.maxAddresses) return true
    let worst: Entry | undefined
    for (const entry of this.#entries.values()) {
      if (entry.link || entry.state === 'dialling' || entry.source === 'given') continue
      if (!worst || (entry.proven === worst.proven ? entry.failures > worst.failures : worst.proven))
        worst = entry
    }
    return worst !== undefined && this.#entries.delete(worst.address)
  }
}
