import { nobleCrypto } from '@cable/crypto'

const VERSION = 'cable1'
const PERIOD_MS = 10 * 60_000
/** Clocks may differ by an hour. */
const MAX_SKEW_PERIODS = 6
const TAG_BYTES = 16
/** With the longest endpoint, this still fits one Ethernet frame (RFC 6762, section 17). */
const MAX_TAGS = 32
const ENDPOINT = /^(tcp|ws):([1-9]\d{0,4})(\/[\w./~%-]{0,99}[\w/~%-])?$/
const TAG = /^[0-9a-f]{32}$/

/** A host's word that it serves some cabals. It names no host: that is always the packet's sender. */
export interface Announcement {
  readonly period: number
  /** `SCHEME:PORT`, and perhaps a path. */
  readonly endpoint: string
  readonly tags: readonly string[]
}

export const periodAt = (now: number): number => Math.floor(now / PERIOD_MS)

/**
 * Only holders of the key can make or recognise a tag. Since it covers the sender's IP address, members'
 * tags differ from each other, and a tag that another host repeats is worthless.
 */
export function tagOf(cabalKey: Uint8Array, period: number, ip: string, endpoint: string): string {
  const digest = nobleCrypto.hash(Buffer.from(`${VERSION} lan ${period} ${ip} ${endpoint}`), {
    key: cabalKey,
  })
  return Buffer.from(digest.subarray(0, TAG_BYTES)).toString('hex')
}

export function isEndpoint(text: string): boolean {
  const [, scheme, port, path] = ENDPOINT.exec(text) ?? []
  return Number(port) <= 65535 && (scheme === 'ws' || path === undefined)
}

export const addressOf = (ip: string, endpoint: string): string => endpoint.replace(':', `://${ip}:`)

/** The strings of as many TXT records as the tags need. Sorting keeps a cabal from having a place of its own. */
export function encodeAnnouncement({ period, endpoint, tags }: Announcement): string[][] {
  const sorted = tags.toSorted()
  const records: string[][] = []
  while (sorted.length > 0) records.push([VERSION, String(period), endpoint, ...sorted.splice(0, MAX_TAGS)])
  return records
}

/** Reads a TXT record. Anything malformed or out of date gives `undefined`. */
export function decodeAnnouncement(strings: readonly string[], now: number): Announcement | undefined {
  const [version, periodText = '', endpoint = '', ...tags] = strings
  const period = Number(periodText)
  const isTimely = /^\d+$/.test(periodText) && Math.abs(period - periodAt(now)) <= MAX_SKEW_PERIODS
  const hasTags = tags.length > 0 && tags.length <= MAX_TAGS && tags.every((tag) => TAG.test(tag))
  return version === VERSION && isTimely && isEndpoint(endpoint) && hasTags
    ? { period, endpoint, tags }
    : undefined
}
