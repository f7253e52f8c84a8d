import { checkRange, codeOf, HASH_BYTES, nameOf } from './limits.ts'
import type { PublicKey } from './post-types.ts'
import { Reader } from './reader.ts'
import { Writer } from './writer.ts'

/** One assignment of a moderation seed (moderation 4.7). */
export interface SeedRole {
  /** The user. */
  publicKey: PublicKey
  /** Their role until another is given. */
  role: 'admin' | 'mod'
}

const MAX_SEED_ROLES = 16
const WRITTEN_ROLES = ['admin', 'mod'] as const
// Moderation 5.1.2 numbers admin 0, and the example in 4.7.3 numbers it 2. No seed needs to say "user".
const READ_ROLES = ['admin', 'mod', 'admin'] as const

/** Throws if a seed has more assignments than moderation 4.7.2 allows. */
export function checkSeedSize(roles: readonly SeedRole[]): void {
  checkRange('seed', roles.length, 0, MAX_SEED_ROLES, 'roles')
}

/** A moderation seed's bytes (moderation 4.7.2). Throws {@link CodecError} on more than 16 roles or a bad key. */
export function encodeSeed(roles: readonly SeedRole[]): Uint8Array {
  checkSeedSize(roles)
  const writer = new Writer()
  for (const { role, publicKey } of roles) {
    writer.varint(codeOf('role', WRITTEN_ROLES, role)).hex(publicKey, 'public_key', HASH_BYTES)
  }
  return writer.finish()
}

/** Reads a moderation seed, in which both 0 and 2 mean admin. Throws {@link CodecError} if it is malformed. */
export function decodeSeed(bytes: Uint8Array): SeedRole[] {
  const reader = new Reader(bytes)
  const roles: SeedRole[] = []
  while (reader.remaining > 0) {
    const role = nameOf('role', READ_ROLES, reader.varint('role'))
    roles.push({ publicKey: reader.hex(HASH_BYTES, 'public_key'), role })
    checkSeedSize(roles)
  }
  return roles
}
