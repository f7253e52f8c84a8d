import type { FilesLimits } from '@cable/files'
import type { StoreLimits } from '@cable/store'
import type { SwarmLimits } from '@cable/swarm'
import type { SyncLimits } from '@cable/sync'
import { UsageError } from './errors.ts'
import { durationMs, sizeBytes } from './values.ts'

/** Each layer takes the names that it knows. */
export type Limits = Partial<StoreLimits & SyncLimits & SwarmLimits & FilesLimits>

// The layers would ignore a misspelt name, and the user would believe in a limit that is not there.
const NAMES: readonly (keyof Limits)[] = [
  'postBytes',
  'links',
  'hashes',
  'infoPairs',
  'channels',
  'rememberedDeletes',
  'listedDeletes',
  'moderationPosts',
  'knownHashes',
  'totalBytes',
  'upkeepPerSecond',
  'messageBytes',
  'largeBytesPerSecond',
  'messagesPerSecond',
  'openRequests',
  'queuedRequests',
  'requestedHashes',
  'requestsPerSecond',
  'floodPercent',
  'announcedHashes',
  'listedChannels',
  'unsentBytes',
  'silenceMs',
  'maxPeers',
  'targetPeers',
  'maxConnections',
  'maxConnectionsPerAddress',
  'maxHandshakes',
  'maxHandshakesPerAddress',
  'maxDials',
  'maxAddresses',
  'maxMessageBytes',
  'maxHeldBytes',
  'connectTimeoutMs',
  'minRetryMs',
  'maxRetryMs',
  'exploreMs',
  'graceMs',
  'heartbeatMs',
  'banMs',
  'fileBytes',
  'queuedFileRequests',
  'chunksPerSecond',
  'answerMs',
  'mirroredFiles',
]

/** The longest that a timer can wait. */
const MAX_MS = 2 ** 31 - 1

function readAmount(name: string, typed: string): number | undefined {
  // 1.000 is one to some people and a thousand to others.
  if (/^(\d+|\d{1,3}(,\d{3})+|\d(\.\d+)?e\d+)$/.test(typed)) return Number(typed.replaceAll(',', ''))
  if (!/[a-z]$/i.test(typed)) return undefined
  if (name.endsWith('Ms')) return durationMs(typed)
  return name.includes('Bytes') ? sizeBytes(typed) : undefined
}

/** Parses one `NAME=N` of a repeatable option. */
export function addLimit(typed: string, earlier: Limits = {}): Limits {
  const [, wanted, amount = ''] = /^([^=]*)=?(.*)$/s.exec(typed) ?? []
  const name = NAMES.find((known) => known === wanted)
  if (!name) throw new UsageError(`There is no limit "${wanted}". The limits are: ${NAMES.join(', ')}.`)
  const most = name.endsWith('Ms') ? MAX_MS : Number.MAX_SAFE_INTEGER
  const value = readAmount(name, amount.trim()) ?? 0
  if (Number.isInteger(value) && value > 0 && value <= most) return { ...earlier, [name]: value }
  throw new UsageError(`The limit ${name} takes a whole number from 1 to ${most}, as in ${name}=1000.`)
}
