// Parsers of the values of options. Each throws a UsageError that says what would be right.
import { formatAddress, parseAddress } from '@cable/transport'
import { asUsage, UsageError } from './errors.ts'

const SCHEMES = ['tcp', 'ws', 'wss', 'legacy', 'dht']
const UNIT_MS: Record<string, number> = { s: 1e3, m: 60e3, h: 3600e3, d: 86_400e3, w: 604_800e3 }
const DURATION = /^(\d+(?:\.\d+)?) ?([smhdw])$/i
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i
const SIZE = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?))?b?$/i
/** The longest that a timer can wait. */
const MAX_SECONDS = 2_000_000

/** Makes an option repeatable. */
export function each<T>(parse: (typed: string) => T): (typed: string, earlier: T[] | undefined) => T[] {
  return (typed, earlier = []) => [...earlier, parse(typed)]
}

/** An address, in canonical form. */
export function readAddress(typed: string): string {
  const address = asUsage(() => parseAddress(typed))
  if (SCHEMES.includes(address.scheme)) return formatAddress(address)
  throw new UsageError(`cable does not speak ${address.scheme}://. Use tcp://, ws://, wss:// or legacy://.`)
}

export function readLimit(typed: string): number {
  if (/^\d{1,15}$/.test(typed.trim())) return Number(typed)
  throw new UsageError(`--limit takes a whole number, not "${typed}".`)
}

export function readSeconds(typed: string): number {
  if (Number(typed) > 0) return Math.min(Number(typed), MAX_SECONDS)
  throw new UsageError(`--timeout takes a number of seconds above 0, not "${typed}".`)
}

export function sizeBytes(typed: string): number | undefined {
  const [, amount, prefix = ' ', binary] = SIZE.exec(typed.trim()) ?? []
  if (amount === undefined) return undefined
  return Math.round(Number(amount) * (binary ? 1024 : 1000) ** ' kmgt'.indexOf(prefix.toLowerCase()))
}

/** A number of bytes such as `500MB` or `2GiB`. */
export function readSize(typed: string): number {
  const bytes = sizeBytes(typed)
  if (bytes !== undefined) return bytes
  throw new UsageError(`"${typed}" is not a size. Write it like 500MB, 20GB or 2GiB.`)
}

export function durationMs(typed: string): number | undefined {
  const [, amount, unit = ''] = DURATION.exec(typed.trim()) ?? []
  return Math.round(Number(amount) * (UNIT_MS[unit.toLowerCase()] ?? 0)) || undefined
}

/** A length of time such as `90m`, in milliseconds. */
export function readDuration(typed: string): number {
  const ms = durationMs(typed)
  if (ms !== undefined) return ms
  throw new UsageError(`"${typed}" is not a length of time. Write it like 90m, 12h, 30d or 2w.`)
}

/** Milliseconds since 1970, a length of time before `now`, or an ISO date, which is local unless it has a zone. */
export function readTime(typed: string, now: number): number {
  const text = typed.trim()
  if (/^\d{1,15}$/.test(text)) return Number(text)
  const ago = durationMs(text)
  if (ago !== undefined) return Math.max(0, now - ago)
  const [, day = '', clock = '00:00', zone = ''] = DATE.exec(text) ?? []
  const time = Date.parse(`${day}T${clock}${zone.toUpperCase()}`)
  // Date would take 30 February for a day in March.
  if (day && !Number.isNaN(time) && new Date(day).toISOString().startsWith(day)) return Math.max(0, time)
  throw new UsageError(
    `"${typed}" is not a time. Write it like 2025-03-31, "2025-03-31 14:00", 2h for two hours ago, or milliseconds since 1970.`,
  )
}

export function readDiscover(typed: string): ('dht' | 'lan')[] {
  const names = new Set(typed.toLowerCase().split(/[\s,]+/))
  const known = (['dht', 'lan'] as const).filter((name) => names.has(name))
  if (known.length === names.size) return known
  throw new UsageError(`--discover takes dht, lan or dht,lan, not "${typed}".`)
}
