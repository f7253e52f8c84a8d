import type { PublicKey } from '@cable/codec'
import type { CryptoProvider, Identity } from '@cable/crypto'
import type { Store } from '@cable/store'
import type { Clock } from '@cable/transport'

/** What the parts of one open cabal share. */
export interface Context {
  readonly key: Uint8Array
  readonly identity: Identity
  readonly store: Store
  readonly crypto: CryptoProvider
  readonly clock: Clock
  /** Reports the failure of work that no caller is waiting for. */
  readonly report: (error: unknown) => void
}

/** Whether a block, made by either side, stops this user's new posts from being stored here. */
export function isCutOff({ store, clock }: Context, user: PublicKey): boolean {
  return store.moderation.refuses({ hash: '', author: user, type: 'info', timestamp: clock.now() })
}
