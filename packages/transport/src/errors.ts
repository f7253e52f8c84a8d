/** Why a transport failed. */
export type TransportErrorCode =
  | 'TRANSPORT_BAD_ADDRESS'
  | 'TRANSPORT_REFUSED'
  | 'TRANSPORT_UNKNOWN_HOST'
  | 'TRANSPORT_UNREACHABLE'
  | 'TRANSPORT_TIMEOUT'
  | 'TRANSPORT_ADDRESS_IN_USE'
  | 'TRANSPORT_ADDRESS_UNAVAILABLE'
  | 'TRANSPORT_NOT_PERMITTED'
  | 'TRANSPORT_RESET'
  | 'TRANSPORT_ABORTED'
  | 'TRANSPORT_CLOSED'
  | 'TRANSPORT_CONCURRENT_READ'
  | 'TRANSPORT_OVERFLOW'
  | 'TRANSPORT_FAILED'

/** The error of every transport and discovery. */
export class TransportError extends Error {
  /** Always `TransportError`. */
  override readonly name = 'TransportError'
  /** The cause, for programs. */
  readonly code: TransportErrorCode

  /** Makes an error whose message is a sentence that names the cause. */
  constructor(code: TransportErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }

  /** Explains an error that the operating system or a socket library gave for an address. */
  static from(cause: unknown, address: string): TransportError {
    if (cause instanceof TransportError) return cause
    if (cause instanceof AggregateError && cause.errors.length > 0) {
      // A name has several IP addresses. "No route" to one of them says least about the host.
      const errors = cause.errors.map((error) => TransportError.from(error, address))
      const telling = errors.find(({ code }) => code === 'TRANSPORT_REFUSED' || code === 'TRANSPORT_TIMEOUT')
      if (telling) return telling
    }
    const known = SYSTEM_ERRORS.get(cause instanceof Object && 'code' in cause ? cause.code : undefined)
    if (known) return new TransportError(known[0], known[1].split('%s').join(address), { cause })
    const detail = (cause instanceof Error ? cause.message : String(cause)).trim().replace(/\.$/, '')
    return new TransportError('TRANSPORT_FAILED', `Could not use ${address}: ${withoutOpenSsl(detail)}.`, {
      cause,
    })
  }
}

/** OpenSSL wraps its reason in error numbers and the path of its own source. */
function withoutOpenSsl(detail: string): string {
  const reason = /:SSL routines:[^:]*:([^:]+)/.exec(detail)?.[1]
  if (!reason) return detail
  return /wrong version number|packet length too long/.test(reason)
    ? 'it answered without TLS, so check the port, or dial ws:// in place of wss://'
    : `TLS failed (${reason})`
}

const EXPLANATIONS: [systemCodes: string, code: TransportErrorCode, message: string][] = [
  ['ECONNREFUSED', 'TRANSPORT_REFUSED', 'The connection to %s was refused: nothing is listening there.'],
  [
    'ENOTFOUND EAI_AGAIN EAI_FAIL',
    'TRANSPORT_UNKNOWN_HOST',
    'The host in %s is unknown: check its spelling, and that this machine is online.',
  ],
  ['EHOSTUNREACH ENETUNREACH EHOSTDOWN ENETDOWN', 'TRANSPORT_UNREACHABLE', 'There is no route to %s.'],
  ['ETIMEDOUT', 'TRANSPORT_TIMEOUT', '%s did not answer in time.'],
  [
    'EADDRINUSE',
    'TRANSPORT_ADDRESS_IN_USE',
    '%s is already in use: stop what uses it, or pick another port.',
  ],
  [
    'EADDRNOTAVAIL EAFNOSUPPORT',
    'TRANSPORT_ADDRESS_UNAVAILABLE',
    'No network interface of this machine can use %s.',
  ],
  [
    'EACCES EPERM',
    'TRANSPORT_NOT_PERMITTED',
    'Using %s is not permitted: a firewall forbids it, or the port is below 1024 and needs privileges.',
  ],
  ['ECONNRESET ECONNABORTED EPIPE', 'TRANSPORT_RESET', 'The connection to %s was broken.'],
]

const SYSTEM_ERRORS = new Map<unknown, [TransportErrorCode, string]>(
  EXPLANATIONS.flatMap(([systemCodes, code, message]) =>
    systemCodes
      .split(' ')
      .map((systemCode) => [systemCode, [code, message]] as [string, [TransportErrorCode, string]]),
  ),
)

export const brokenError = (address: string): TransportError =>
  TransportError.from({ code: 'ECONNRESET' }, address)

export const abortedError = (): TransportError =>
  new TransportError('TRANSPORT_ABORTED', 'The stream was aborted.')

export const closedError = (): TransportError =>
  new TransportError('TRANSPORT_CLOSED', 'The stream is closed, so nothing more can be written to it.')
