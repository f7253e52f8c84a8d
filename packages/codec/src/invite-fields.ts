import { CodecError } from './errors.ts'
import { fromHex } from './hex.ts'
import { checkRange } from './limits.ts'
import { checkSeedSize, decodeSeed, type SeedRole } from './seed.ts'

const KEY_DIGITS = 64
const MAX_PEERS = 64
const MAX_PORT = 65_535
const HEX = /^[0-9a-f]*$/i
const LEGACY = /^\W*legacy\W*:(?!\d+$)/i
const SCHEME = /^([a-z][a-z0-9+.-]*):\/\//i
const HOST_PORT_PATH =
  /^(\[[0-9a-fA-F:.]+(?:%[\w.-]+)?\]|[\p{L}\p{M}\p{N}_.-]+)(?::(\d{1,5}))?([/?][!-~]*)?$/u
// The example in moderation 4.7.3 prints each role as a single digit.
const PRINTED_SEED = /^(?:[0-9a-f]{65}){1,16}$/i

/** No message quotes the invite: it holds a secret, and text from a stranger. */
export function badInvite(field: string, message: string): CodecError {
  return new CodecError('CODEC_BAD_INVITE', field, message)
}

/** A cabal key or a public key, in lower case. */
export function cleanKey(field: string, key: string): string {
  if (HEX.test(key) && key.length === KEY_DIGITS) return key.toLowerCase()
  const fault = HEX.test(key) ? `it has ${key.length}` : 'it has other characters'
  throw badInvite(
    field,
    `The invite's ${field} must be 64 hex digits, but ${fault}. Copy the whole invite again.`,
  )
}

/** Rebuilds an address from its checked parts, so that no later parser can read another scheme into it. */
function cleanPeer(peer: string): string {
  const scheme = SCHEME.exec(peer)?.[1]?.toLowerCase()
  if (LEGACY.test(peer) || scheme?.includes('legacy')) {
    throw badInvite(
      'peer',
      'An invite cannot name a legacy:// peer, because that connection is not encrypted.',
    )
  }
  const [, host, port, path = ''] = HOST_PORT_PATH.exec(peer.replace(SCHEME, '')) ?? []
  if (host === undefined || Number(port) > MAX_PORT || (scheme === undefined && port === undefined)) {
    throw badInvite('peer', 'A peer in the invite is not an address such as tcp://host:port.')
  }
  const lowerHost = host.replace(/^[^%]+/, (beforeZone) => beforeZone.toLowerCase())
  return `${scheme ?? 'tcp'}://${lowerHost}${port ? `:${port}` : ''}${path === '/' ? '' : path}`
}

/** Each address once, with its scheme. */
export function cleanPeers(peers: readonly string[]): string[] {
  const unique = [...new Set(peers.map(cleanPeer))]
  checkRange('peer', unique.length, 0, MAX_PEERS, 'addresses')
  return unique
}

/** Each way of discovery once. */
export function cleanDiscover(names: readonly string[]): ('dht' | 'lan')[] {
  return [...new Set(names.map((name) => name.toLowerCase()))].map((name) => {
    if (name === 'dht' || name === 'lan') return name
    throw badInvite('discover', "The invite's discover must be dht, lan or both.")
  })
}

/** Each user once. */
export function cleanSeed(roles: readonly SeedRole[]): SeedRole[] {
  const byUser = new Map<string, SeedRole>()
  for (const { publicKey: key, role } of roles) {
    if (role !== 'admin' && role !== 'mod') throw badInvite('seed', "An invite's roles must be admin or mod.")
    const publicKey = cleanKey(role, key)
    if ((byUser.get(publicKey)?.role ?? role) !== role) {
      throw badInvite('seed', `The invite makes ${publicKey} both admin and mod.`)
    }
    byUser.set(publicKey, { publicKey, role })
  }
  const unique = [...byUser.values()]
  checkSeedSize(unique)
  return unique
}

/** The roles of a `seed` parameter. */
export function parseSeed(hex: string): SeedRole[] {
  try {
    return decodeSeed(fromHex(PRINTED_SEED.test(hex) ? hex.replace(/.{65}/g, '0$&') : hex))
  } catch (error) {
    if (!(error instanceof CodecError)) throw error
    throw badInvite('seed', `The invite's seed is not a moderation seed in hex. ${error.message}`)
  }
}
