import type { SeedRole } from '@cable/codec'
import type { CryptoProvider, Identity } from '@cable/crypto'
import type { Backend, StoreLimits } from '@cable/store'
import type { Extension, SyncLimits } from '@cable/sync'
import type { Clock } from '@cable/transport'

/** What a cabal is opened from. A parsed invite supplies `key` and `seed`, and may be spread into this. */
export interface CabalOptions {
  /** The 32 secret bytes that every member knows. */
  key: Uint8Array
  /** The local user. Use each identity in one cabal only. */
  identity: Identity
  /** Where posts are kept. Closing the cabal closes it. */
  backend: Backend
  /** The invite's moderation seed. It is ignored if the store has had one, so a revocation lasts. */
  seed?: readonly SeedRole[]
  /** By default, noble. A `Swarm` or `Files` that is given none uses this one too. */
  crypto?: CryptoProvider
  /** By default, the system's. */
  clock?: Clock
  /** The application's own extensions. */
  extensions?: readonly Extension[]
  /** `false` neither says that the local user is online nor learns who else is. */
  presence?: boolean
  /** `false` neither gives receipts nor collects them. */
  receipts?: boolean
  /** Also publishes the user's name in the earlier draft's layout. Set it when a legacy address is in use. */
  legacyNames?: boolean
  /** Syncs only these channels. By default, all. */
  channels?: readonly string[]
  /** Syncs only this much history. By default, all. */
  windowMs?: number
  /** Rounds each write to a peer up to a size bucket. */
  padding?: boolean
  /** Offers peers no extension at all, as a plain draft8 host would. */
  plain?: boolean
  /** Overrides limits of the store and of sync. */
  limits?: Partial<StoreLimits & SyncLimits>
}
