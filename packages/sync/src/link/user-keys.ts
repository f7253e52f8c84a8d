import { type PublicKey, toHex } from '@cable/codec'
import { toSigningKeys } from '@cable/crypto'

/** A peer is screened and then connected, and deriving its keys takes curve arithmetic. */
let latest: { remoteKey: string; keys: readonly PublicKey[] } | undefined

/** The two user keys that an X25519 key from a handshake may belong to. */
export function userKeysOf(remoteKey: Uint8Array): PublicKey[] {
  const hex = toHex(remoteKey)
  if (latest?.remoteKey !== hex) latest = { remoteKey: hex, keys: toSigningKeys(remoteKey).map(toHex) }
  return [...latest.keys]
}
