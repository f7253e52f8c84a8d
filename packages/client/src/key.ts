import { nobleCrypto } from '@cable/crypto'

/** Makes the key of a new cabal. Whoever learns it can join, so share it only in invites. */
export function createCabalKey(): Uint8Array {
  return nobleCrypto.randomBytes(32)
}
