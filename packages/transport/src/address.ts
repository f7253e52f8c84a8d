import { TransportError } from './errors.ts'

/** The parts of an address. */
export interface Address {
  /** In lower case, such as `tcp`. */
  scheme: string
  /** In lower case; IP addresses in their canonical form, without brackets. Empty only in `dht://`. */
  host: string
  /** Always present for `tcp` and `legacy`. */
  port?: number
  /** Empty, or the path and query from the first `/` on. */
  path: string
}

type Fail = (cause: string) => never

const MAX_ADDRESS_LENGTH = 1024
const PLAIN_SOCKET_SCHEMES = ['tcp', 'legacy']
const INTERNET_SCHEMES = [...PLAIN_SOCKET_SCHEMES, 'ws', 'wss']
/** What pasting puts around an address: spaces, invisible marks, quotes, brackets, and the end of a sentence. */
const PASTED_EDGES = /^[\s\p{Cf}"'`<“”‘’«]+|[\s\p{Cf}"'`>“”‘’».,;]+$/gu
const PARTS = /^(?:([a-z][a-z0-9+-]*):\/\/)?([^/?#]*)([^#]*)/i

/**
 * Reads `tcp://HOST:PORT`, `HOST:PORT`, `[::1]:PORT`, `ws://HOST/PATH`, `dht://KEY`, or the like with any
 * other scheme. Throws a {@link TransportError} that names what is wrong.
 */
export function parseAddress(text: string): Address {
  const fail: Fail = (cause) => {
    throw new TransportError('TRANSPORT_BAD_ADDRESS', `The address ${quote(text)} ${cause}.`)
  }
  if (/cabal:\/\//i.test(text)) {
    // The text holds a secret, so it is not repeated.
    throw new TransportError('TRANSPORT_BAD_ADDRESS', 'That is an invite, not an address like HOST:PORT.')
  }
  if (text.length > MAX_ADDRESS_LENGTH) fail(`is longer than ${MAX_ADDRESS_LENGTH} characters`)
  const trimmed = text.replace(PASTED_EDGES, '')
  if (trimmed === '') fail('is empty: write it as HOST:PORT')
  if (/[\s\p{C}]/u.test(trimmed)) fail('contains a space or a control character')

  const [, typedScheme = 'tcp', authority = '', rest = ''] = PARTS.exec(trimmed) ?? []
  const scheme = typedScheme.toLowerCase()
  const path = readPath(rest)
  if (scheme === 'dht') return { scheme, host: readDhtKey(authority + path, fail), path }

  const [host, port] = splitAuthority(authority, fail)
  if (PLAIN_SOCKET_SCHEMES.includes(scheme)) {
    if (path !== '')
      fail(
        trimmed.includes('://')
          ? `has a path, which ${scheme}:// does not take`
          : 'is not HOST:PORT or SCHEME://HOST:PORT',
      )
    if (port === undefined) fail('has no port: write it as HOST:PORT')
  }
  const address = { scheme, host: readHost(host, scheme, fail), path }
  const whole = port === undefined ? address : { ...address, port: readPort(port, fail) }
  // A name with accents grows when it is spelt for DNS, and what is saved must be read back.
  if (formatAddress(whole).length > MAX_ADDRESS_LENGTH)
    fail(`is longer than ${MAX_ADDRESS_LENGTH} characters`)
  return whole
}

/** Writes an address in the form that {@link parseAddress} reads back. */
export function formatAddress({ scheme, host, port, path }: Address): string {
  return `${scheme}://${host.includes(':') ? `[${host}]` : host}${port === undefined ? '' : `:${port}`}${path}`
}

function splitAuthority(authority: string, fail: Fail): [host: string, port: string | undefined] {
  if (authority.includes('@')) fail('has a user name, which addresses do not take')
  const [, host, port] = /^(\[[^\]]*\]|[^:[\]]*)(?::([^:]*))?$/.exec(authority) ?? []
  if (host === undefined) fail('is not HOST:PORT; an IPv6 host goes in brackets, as in [::1]:13333')
  if (host === '') fail('has no host: write it as HOST:PORT')
  return [host, port || undefined]
}

/** Every spelling of an IP address, such as `0x7f.1`, becomes the usual one, so that callers can judge it. */
function readHost(host: string, scheme: string, fail: Fail): string {
  if (host.startsWith('[')) {
    const [, ip, zone = ''] = /^\[([0-9a-f:.]+)(%[\w.-]+)?\]$/i.exec(host) ?? []
    const canonical = ip && canonicalHost(`[${ip}]`)
    return canonical ? canonical.slice(1, -1) + zone : fail('has an invalid IPv6 host')
  }
  const name = INTERNET_SCHEMES.includes(scheme) ? canonicalHost(host) : host.toLowerCase()
  return name && /^[\w-]+(\.[\w-]+)*\.?$/.test(name) ? name.replace(/\.$/, '') : fail('has an invalid host')
}

function canonicalHost(host: string): string | undefined {
  if (host.includes('\\')) return undefined // URL would take it for a slash
  try {
    return new URL(`http://${host}`).hostname
  } catch {
    return undefined
  }
}

function readPort(port: string, fail: Fail): number {
  return /^\d{1,5}$/.test(port) && Number(port) <= 65535 ? Number(port) : fail('needs a port from 0 to 65535')
}

function readPath(rest: string): string {
  const path = rest.replace(PASTED_EDGES, '')
  return path === '/' ? '' : path.replace(/^\?/, '/?')
}

function readDhtKey(key: string, fail: Fail): string {
  return /^([0-9a-f]{64})?$/i.test(key) ? key.toLowerCase() : fail('needs a key of 64 hex digits')
}

/** Addresses come from peers too, so what is quoted must be safe to print. */
function quote(text: string): string {
  const shown = text.length > 100 ? `${text.slice(0, 100)}…` : text
  return `"${shown.replace(/[\p{C}\u2028\u2029]/gu, '\ufffd')}"`
}
