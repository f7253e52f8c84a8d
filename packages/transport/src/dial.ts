import { type Address, formatAddress, parseAddress } from './address.ts'
import { type Clock, systemClock } from './clock.ts'
import { TransportError } from './errors.ts'
import type { ByteStream, DialOptions } from './interfaces.ts'

const DIAL_TIMEOUT_MS = 30_000

/** For transport authors: parses an address, and refuses it unless it has one of the schemes. */
export function parseAddressFor(schemes: readonly string[], text: string): Address {
  const address = parseAddress(text)
  if (schemes.includes(address.scheme)) return address
  const expected = schemes.map((scheme) => `${scheme}://`).join(' or ')
  throw new TransportError('TRANSPORT_BAD_ADDRESS', `${formatAddress(address)} must begin with ${expected}.`)
}

/**
 * For transport authors: gives one attempt to connect a signal, a 30-second timeout and clear errors.
 * `start` returns the function that abandons the attempt, and calls back no earlier than it returns.
 */
export function attemptDial(
  address: string,
  start: (connected: (stream: ByteStream) => void, failed: (cause: unknown) => void) => () => void,
  { signal, clock = systemClock }: DialOptions & { clock?: Clock } = {},
): Promise<ByteStream> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted()
    let settled = false
    const settle = (): boolean => {
      if (settled) return false
      settled = true
      cancelTimeout()
      signal?.removeEventListener('abort', onAbort)
      return true
    }
    const giveUp = (reason: unknown): void => {
      if (!settle()) return
      abandon()
      reject(reason)
    }
    const onAbort = (): void => giveUp(signal?.reason)
    const failed = (cause: unknown): void => giveUp(TransportError.from(cause, address))
    const abandon = start((stream) => (settle() ? resolve(stream) : stream.abort()), failed)
    const cancelTimeout = clock.after(DIAL_TIMEOUT_MS, () => failed({ code: 'ETIMEDOUT' }))
    signal?.addEventListener('abort', onAbort)
  })
}
