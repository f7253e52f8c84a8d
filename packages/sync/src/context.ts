import type { CryptoProvider } from '@cable/crypto'
import type { Store } from '@cable/store'
import type { Clock } from '@cable/transport'
import type { SyncLimits } from './limits.ts'
import type { Audience } from './link/audience.ts'
import type { Requests } from './link/requests.ts'
import type { Wire } from './link/wire.ts'
import type { InTurn, Turns } from './turns.ts'

/** What all the connections of one `Sync` share. */
export interface Host {
  readonly store: Store
  readonly crypto: CryptoProvider
  readonly clock: Clock
  readonly turns: Turns
  readonly limits: SyncLimits
  readonly channels: readonly string[] | undefined
  readonly windowMs: number | undefined
}

/** One connection, as the parts that work on it see it. */
export interface Link extends Host {
  readonly wire: Wire
  readonly requests: Requests
  readonly audience: Audience
  readonly counts: { received: number; sent: number }
  /** For work that the peer's messages cause and that goes on after they are read, such as a look into the store. */
  readonly inTurn: InTurn
  /** Reports that the peer ran into a limit. */
  limit(reason: string): void
  /** The same for a limit on what it asks of us. For a while it then has only the flooders' share of the turns. */
  flood(reason: string): void
  /** Ends the connection because of an error, the peer's or ours. */
  fail(error: unknown): void
}

/** The oldest timestamp that we fetch. */
export function windowStart({ windowMs, clock }: Host): number {
  return windowMs === undefined ? 0 : Math.max(0, Math.floor(clock.now() - windowMs))
}
