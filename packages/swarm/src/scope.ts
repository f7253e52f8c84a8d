import { type Address, formatAddress, parseAddress } from '@cable/transport'

/** Who can be reached at a host. `special` is multicast, link-local, reserved or a tunnel to an unknown place. */
type Scope = 'loopback' | 'private' | 'public' | 'special' | 'name'

const INTERNET_SCHEMES = ['tcp', 'ws', 'wss']
const IPV4 = /^\d+\.\d+\.\d+\.\d+$/

/** Parses an address, with an IPv4 host in its own form even if it was written as IPv6 (RFC 4291 2.5.5.2). */
export function readAddress(text: string): Address | undefined {
  try {
    const address = parseAddress(text)
    const [, high, low] = /^::ffff:([0-9a-f]{1,4}):([0-9a-f]{1,4})$/.exec(address.host) ?? []
    if (!high || !low) return address
    const octets = [high, low].map((group) => Number.parseInt(group, 16)).flatMap((n) => [n >> 8, n & 0xff])
    return { ...address, host: octets.join('.') }
  } catch {
    return undefined
  }
}

export const isWildcard = ({ host }: Address): boolean => host === '0.0.0.0' || host === '::'

/** Where an accepted peer is, if that can be told. A WebSocket from loopback is as a rule a TLS proxy's. */
export function placeOfCaller(remoteAddress: string): Address | undefined {
  const address = readAddress(remoteAddress)
  return address?.scheme === 'ws' && scopeOf(address.host) === 'loopback' ? undefined : address
}

/** What limits count by. One IPv6 subscriber has a whole /64. */
export function originOf(remoteAddress: string): string {
  const host = readAddress(remoteAddress)?.host ?? remoteAddress
  return host.includes(':') && scopeOf(host) === 'public' ? ipv6Groups(host).slice(0, 4).join(':') : host
}

/**
 * Whether a peer at `peer` may name `target`: it must not steer this host into a network that it is not in
 * itself. A host name is never taken, because its owner can make it resolve to anything at any time.
 */
export function mayName(peer: Address | undefined, target: Address): boolean {
  if (target.scheme === 'legacy' || target.port === 0 || isWildcard(target)) return false
  if (target.scheme === 'dht') return target.host !== ''
  // Of other schemes nothing is known, but a peer that came by one is in that network.
  if (!INTERNET_SCHEMES.includes(target.scheme)) return target.scheme === peer?.scheme
  const origin = peer && INTERNET_SCHEMES.includes(peer.scheme) ? scopeOf(peer.host) : 'public'
  switch (scopeOf(target.host)) {
    case 'public':
      return true
    case 'private':
      return origin === 'private' || origin === 'loopback'
    case 'loopback':
      return origin === 'loopback'
    case 'special':
      return origin === 'special' && target.host === peer?.host
    case 'name':
      return false
  }
}

/** A host that listens on every interface is reached wherever its link comes from. */
export function completeWildcard(listening: Address, peer: Address | undefined): Address | undefined {
  if (!isWildcard(listening)) return listening
  if (!peer || !INTERNET_SCHEMES.includes(peer.scheme)) return undefined
  if (listening.host === '0.0.0.0' && peer.host.includes(':')) return undefined
  return readAddress(formatAddress({ ...listening, host: peer.host }))
}

function scopeOf(host: string): Scope {
  if (IPV4.test(host)) return ipv4Scope(host.split('.').map(Number))
  if (host.includes(':')) return ipv6Scope(host)
  return 'name'
}

/** After the registry of RFC 6890. */
function ipv4Scope([a = 0, b = 0, c = 0]: number[]): Scope {
  if (a === 127) return 'loopback'
  if (a === 0 || a >= 224 || (a === 169 && b === 254) || (a === 192 && b === 0 && c === 0)) return 'special'
  const isPrivate =
    a === 10 ||
    (a === 100 && b >= 64 && b < 128) ||
    (a === 172 && b >= 16 && b < 32) ||
    (a === 192 && b === 168) ||
    (a === 198 && (b === 18 || b === 19))
  return isPrivate ? 'private' : 'public'
}

function ipv6Scope(host: string): Scope {
  if (host === '::1') return 'loopback'
  if (host.includes('%')) return 'special'
  const [first = 0, second = 0] = ipv6Groups(host)
  if ((first & 0xfe00) === 0xfc00) return 'private'
  // Teredo and 6to4 addresses carry an IPv4 address, which may be a private one.
  const isTunnel = (first === 0x2001 && second === 0) || first === 0x2002
  return (first & 0xe000) === 0x2000 && !isTunnel ? 'public' : 'special'
}

function ipv6Groups(host: string): number[] {
  const [head = [], tail = []] = host.split('::').map((half) => (half === '' ? [] : half.split(':')))
  const zeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill('0')
  return [...head, ...zeros, ...tail].map((group) => Number.parseInt(group, 16))
}
