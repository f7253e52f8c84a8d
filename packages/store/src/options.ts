import { toHex } from '@cable/codec'
import { type CryptoProvider, type Identity, nobleCrypto } from '@cable/crypto'
import type { Clock } from '@cable/transport'
import type { AdmissionRules } from './admission.ts'
import type { Backend } from './backend.ts'
import { DEFAULT_LIMITS, type StoreLimits } from './limits.ts'
import type { Owner } from './policy.ts'

/** What a store is opened with. */
export interface StoreOptions {
  /** Where the records live. The store closes it. */
  backend: Backend
  /** The local user: the author of new posts, and the point of view for moderation. */
  identity: Identity
  /** noble by default. */
  crypto?: CryptoProvider
  /** The system's by default. */
  clock?: Clock
  /** Limits to change from their defaults. */
  limits?: Partial<StoreLimits>
  /** The post types above 255 to accept. Others are discarded (wire 5.1.4). */
  extensionPostTypes?: readonly number[]
}

export function ownerOf({ identity, crypto = nobleCrypto }: StoreOptions): Owner {
  return { publicKey: toHex(identity.publicKey), identity, crypto }
}

export function rulesOf({ limits, extensionPostTypes }: StoreOptions): AdmissionRules {
  return { limits: { ...DEFAULT_LIMITS, ...limits }, extensionPostTypes: new Set(extensionPostTypes) }
}
