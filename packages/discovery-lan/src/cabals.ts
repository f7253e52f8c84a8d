import { type Address, type DiscoveryOptions, parseAddress, TransportError } from '@cable/transport'
import {
  addressOf,
  decodeAnnouncement,
  encodeAnnouncement,
  isEndpoint,
  periodAt,
  tagOf,
} from './announcement.ts'

/** Bounds on the work that neighbours can cause. Each announcement costs one hash for each cabal. */
export interface LanLimits {
  /** How many announcements are read in a second. Default: 256. */
  announcementsPerSecond: number
  /** How many of those may come from one IP address. Default: 64. */
  announcementsPerSender: number
}

interface Cabal {
  readonly options: DiscoveryOptions
  readonly listeners: readonly { host: string; endpoint: string }[]
}

const WILDCARDS = ['0.0.0.0', '::']

/** The cabals that this host looks for: what to announce for them, and what others' announcements mean. */
export class Cabals {
  readonly #cabals = new Set<Cabal>()
  readonly #limits: LanLimits
  readonly #readFrom = new Map<string, number>()
  #read = 0
  #second = 0
  #hasRefused = false

  constructor({ announcementsPerSecond = 256, announcementsPerSender = 64 }: Partial<LanLimits> = {}) {
    this.#limits = { announcementsPerSecond, announcementsPerSender }
  }

  get size(): number {
    return this.#cabals.size
  }

  /** Returns the function that removes the cabal. */
  add(options: DiscoveryOptions): () => void {
    const listeners = options.addresses
      .map(parseAddress)
      .map((address) => ({ host: address.host, endpoint: endpointOf(address) }))
      .filter(({ endpoint }) => isEndpoint(endpoint))
    const cabal = { options, listeners }
    this.#cabals.add(cabal)
    return () => void this.#cabals.delete(cabal)
  }

  clear(): void {
    this.#cabals.clear()
  }

  /** The records to send from an IP address: those of the listeners on it, and perhaps on every address. */
  records(ip: string, now: number, { wildcards }: { wildcards: boolean }): string[][] {
    const period = periodAt(now)
    const tags = new Map<string, string[]>()
    for (const { options, listeners } of this.#cabals) {
      for (const { host, endpoint } of listeners) {
        if (host !== ip && !(wildcards && WILDCARDS.includes(host))) continue
        tags.set(endpoint, [...(tags.get(endpoint) ?? []), tagOf(options.cabalKey, period, ip, endpoint)])
      }
    }
    return [...tags].flatMap(([endpoint, tags]) => encodeAnnouncement({ period, endpoint, tags }))
  }

  receive(strings: readonly string[], sender: { ip: string; isThisMachine: boolean }, now: number): void {
    const announcement = decodeAnnouncement(strings, now)
    if (!announcement || !this.#admits(sender.ip, now)) return
    const { period, endpoint, tags } = announcement
    for (const { options, listeners } of this.#cabals) {
      const isOwn =
        sender.isThisMachine &&
        listeners.some((own) => own.endpoint === endpoint && [sender.ip, ...WILDCARDS].includes(own.host))
      if (!isOwn && tags.includes(tagOf(options.cabalKey, period, sender.ip, endpoint))) {
        options.onPeer(addressOf(sender.ip, endpoint))
      }
    }
  }

  fail(cause: unknown): void {
    const error = TransportError.from(cause, 'UDP port 5353 (mDNS)')
    for (const { options } of this.#cabals) options.onError?.(error)
  }

  #admits(ip: string, now: number): boolean {
    const second = Math.floor(now / 1000)
    if (second !== this.#second) {
      this.#second = second
      this.#read = 0
      this.#readFrom.clear()
      this.#hasRefused = false
    }
    const { announcementsPerSecond: inAll, announcementsPerSender: perSender } = this.#limits
    const fromSender = this.#readFrom.get(ip) ?? 0
    if (fromSender >= perSender) return this.#refuse(ip, `That address sent more than ${perSender}`)
    if (this.#read >= inAll) return this.#refuse(ip, `The local network sent more than ${inAll}`)
    this.#read++
    this.#readFrom.set(ip, fromSender + 1)
    return true
  }

  /** Reports once in a second, or a flood would again cost something for each cabal. */
  #refuse(ip: string, excess: string): false {
    if (this.#hasRefused) return false
    this.#hasRefused = true
    for (const { options } of this.#cabals)
      options.onRefusal?.(ip, `${excess} mDNS announcements in a second.`)
    return false
  }
}

const endpointOf = ({ scheme, port, path }: Address): string => `${scheme}:${port}${path}`
