import { SwarmError } from './errors.ts'

/** The bounds and timings of a swarm. Each is a positive number. */
export interface SwarmLimits {
  /** Links in one cabal. Default: 256. */
  maxPeers: number
  /** Links that each cabal dials by itself, beside those to given peers. Fewer if both together would reach half of `maxPeers`. Default: 4. */
  targetPeers: number
  /** Links in all cabals together. Default: 4,096. */
  maxConnections: number
  /** Links accepted from one IP address, or one IPv6 /64. Default: 2,048. */
  maxConnectionsPerAddress: number
  /** Accepted connections that are not yet links. Default: 1,024. */
  maxHandshakes: number
  /** Those of them from one IP address, or one IPv6 /64. Default: 512. */
  maxHandshakesPerAddress: number
  /** Dials under way in one cabal. Default: 32. */
  maxDials: number
  /** Addresses that one cabal knows, beside given ones. Default: 512. */
  maxAddresses: number
  /** The longest message to accept. Default: 4 MiB. */
  maxMessageBytes: number
  /** The memory that one cabal's peers may take together, beyond a mebibyte each. Default: 48 MiB. */
  maxHeldBytes: number
  /** The time for a dial, its handshake and the `accept` hook together. Default: 15 s. */
  connectTimeoutMs: number
  /** The first wait before a retry. It doubles with each failure. Default: 500. */
  minRetryMs: number
  /** The longest wait before a retry. Default: 30 s. */
  maxRetryMs: number
  /** How often a cabal with enough links may try another address all the same. Default: 30 s. */
  exploreMs: number
  /** How long a link is safe from being closed to make room for a newcomer. Default: 10 s. */
  graceMs: number
  /** The pause between pings. Default: 10 s. */
  heartbeatMs: number
  /** How long a peer may stay wholly silent after a ping. Default: 20 s. */
  silenceMs: number
  /** How long a peer that misbehaved is refused. Default: 10 minutes. */
  banMs: number
}

const DEFAULT_LIMITS: SwarmLimits = {
  maxPeers: 256,
  targetPeers: 4,
  maxConnections: 4096,
  maxConnectionsPerAddress: 2048,
  maxHandshakes: 1024,
  maxHandshakesPerAddress: 512,
  maxDials: 32,
  maxAddresses: 512,
  maxMessageBytes: 4 * 1024 * 1024,
  maxHeldBytes: 48 * 1024 * 1024,
  connectTimeoutMs: 15_000,
  minRetryMs: 500,
  maxRetryMs: 30_000,
  exploreMs: 30_000,
  graceMs: 10_000,
  heartbeatMs: 10_000,
  silenceMs: 20_000,
  banMs: 600_000,
}

export function resolveLimits(given: Partial<SwarmLimits> = {}): SwarmLimits {
  const limits = { ...DEFAULT_LIMITS }
  for (const name of Object.keys(limits) as (keyof SwarmLimits)[]) {
    limits[name] = given[name] ?? limits[name]
    if (!(limits[name] > 0)) {
      throw new SwarmError('SWARM_BAD_LIMIT', `The limit ${name} must be above 0, not ${limits[name]}.`)
    }
  }
  return limits
}
