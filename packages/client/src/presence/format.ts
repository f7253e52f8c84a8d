import { fromHex, type PublicKey, Reader, Writer } from '@cable/codec'

export const PRESENCE = 272
export const MAX_ROUTES_PER_MESSAGE = 256

/** A user's signed word that they may be taken for online until a time. */
export interface Lease {
  expiresAt: number
  signature: Uint8Array
}

/** A host's claim that it can reach a user, or with a distance of 0, that it no longer can. */
export interface Route {
  user: PublicKey
  distance: number
  expiresAt: number
  /** Left out when the receiver has shown that it holds the lease. */
  signature?: Uint8Array
}

export function encodeRoutes(routes: readonly Route[]): Uint8Array {
  const writer = new Writer().varint(routes.length)
  for (const { user, distance, expiresAt, signature } of routes) {
    writer.hex(user).varint(distance)
    if (distance === 0) continue
    writer.varint(expiresAt).flag(signature !== undefined)
    if (signature) writer.bytes(signature)
  }
  return writer.finish()
}

export function decodeRoutes(payload: Uint8Array): Route[] {
  const reader = new Reader(payload)
  const routes = Array.from({ length: reader.count('route_count', 33) }, (): Route => {
    const user = reader.hex(32, 'public_key')
    const distance = reader.varint('distance')
    if (distance === 0) return { user, distance, expiresAt: 0 }
    const expiresAt = reader.varint('expires_at')
    if (!reader.flag('signed')) return { user, distance, expiresAt }
    // A copy, since a view would keep the whole message in memory for as long as the lease.
    return { user, distance, expiresAt, signature: Uint8Array.from(reader.bytes(64, 'signature')) }
  })
  reader.end()
  return routes
}

/** What a user signs. Read as a post, it would announce 99 links and be too short for them. */
export function leaseStatement(cabalHash: Uint8Array, user: PublicKey, expiresAt: number): Uint8Array {
  const label = new TextEncoder().encode('cable/presence/1')
  return new Writer().bytes(label).bytes(cabalHash).bytes(fromHex(user)).varint(expiresAt).finish()
}
