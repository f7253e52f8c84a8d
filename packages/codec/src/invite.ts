import { fromHex, toHex } from './hex.ts'
import { badInvite, cleanDiscover, cleanKey, cleanPeers, cleanSeed, parseSeed } from './invite-fields.ts'
import type { SeedRole } from './seed.ts'

/** What someone needs to join a cabal. */
export interface Invite {
  /** The cabal key: 32 secret bytes. */
  key: Uint8Array
  /** Addresses to dial, each with its scheme, which is never `legacy`. */
  peers: string[]
  /** The ways in which members look for each other. */
  discover: ('dht' | 'lan')[]
  /** The moderation seed. */
  seed: SeedRole[]
}

const MAX_INVITE_LENGTH = 16_384
const INVISIBLE = /[\s\p{Cf}]/gu
const WRAPPING = '"\'`“”„‘’‚«»‹›<>()'
const ENDING = `${WRAPPING}/.,;!。`

/** Takes off what mail, chat programs and shells put around and inside a link. */
function unwrap(pasted: string): string {
  const text = pasted.replace(INVISIBLE, '').replace(/&(?:amp;|#38;)+/gi, '&')
  let start = 0
  let end = text.length
  while (start < end && WRAPPING.includes(text.charAt(start))) start++
  while (start < end && ENDING.includes(text.charAt(end - 1))) end--
  return text.slice(start, end)
}

function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator)
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)]
}

function unescapeValue(field: string, value: string): string {
  try {
    return decodeURIComponent(value)
  } catch {
    throw badInvite(field, `The invite's ${field} has a broken % escape. Copy the whole invite again.`)
  }
}

/** Leaves `:` and `/` readable, but escapes an ending that {@link unwrap} would take off. */
function escapeValue(value: string): string {
  return encodeURIComponent(value)
    .replace(/%3A|%2F/g, decodeURIComponent)
    .replace(/[!'()*]|[./]$/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
}

function parseQuery(query: string): Omit<Invite, 'key'> {
  const peers: string[] = []
  const discover: string[] = []
  const seed: SeedRole[] = []
  for (const parameter of query.split('&')) {
    const [spelling, value] = splitOnce(parameter, '=')
    const name = spelling.toLowerCase()
    const list = () => unescapeValue(name, value).split(',')
    if (name === 'peer') peers.push(unescapeValue(name, value))
    if (name === 'discover') discover.push(...list())
    if (name === 'admin' || name === 'mod')
      for (const publicKey of list()) seed.push({ publicKey, role: name })
    if (name === 'seed') seed.push(...list().flatMap(parseSeed))
  }
  return { peers: cleanPeers(peers), discover: cleanDiscover(discover), seed: cleanSeed(seed) }
}

/**
 * Reads `cabal://KEY?peer=…&discover=…&admin=…&mod=…&seed=…`, or a bare key, in either case and with the
 * spaces, quotes and punctuation that pasting adds. Other parameters are ignored. Throws {@link CodecError} on
 * anything else, and on a `legacy://` peer.
 */
export function parseInvite(text: string): Invite {
  if (text.length > MAX_INVITE_LENGTH) throw badInvite('invite', 'This is too long to be an invite.')
  const [link] = splitOnce(unwrap(text), '#')
  const [address, query] = splitOnce(link.replace(/^cabal:(?:\/\/)?/i, ''), '?')
  if (address.includes(':'))
    throw badInvite('invite', 'An invite starts with cabal://, or is a bare cabal key.')
  return { key: fromHex(cleanKey('key', address.replace(/\/$/, ''))), ...parseQuery(query) }
}

/** Writes an invite. Throws {@link CodecError} on anything that {@link parseInvite} would refuse. */
export function formatInvite(invite: Pick<Invite, 'key'> & Partial<Invite>): string {
  const discover = cleanDiscover(invite.discover ?? [])
  const query = [
    ...cleanPeers(invite.peers ?? []).map((peer) => `peer=${escapeValue(peer)}`),
    ...(discover.length > 0 ? [`discover=${discover.join(',')}`] : []),
    ...cleanSeed(invite.seed ?? []).map(({ role, publicKey }) => `${role}=${publicKey}`),
  ].join('&')
  const text = `cabal://${cleanKey('key', toHex(invite.key))}${query && `?${query}`}`
  if (text.length > MAX_INVITE_LENGTH) throw badInvite('peer', 'These addresses are too long for an invite.')
  return text
}
