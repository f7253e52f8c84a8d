import { formatAddress, parseAddress } from '@cable/transport'
import { interfaceAddresses } from './network-watch.ts'

export const DEFAULT_LISTEN = 'tcp://0.0.0.0:13333'

/** Takes an address in canonical form. */
export const isLegacy = (address: string): boolean => address.startsWith('legacy://')

export const isLoopback = (address: string): boolean =>
  /^(127\.|::1$|localhost$)/.test(parseAddress(address).host)

/**
 * What to put in an invite for these listening addresses. A wildcard becomes each of this machine's addresses
 * that others could reach. A DHT address changes with each start, and a legacy one may not be in an invite.
 */
export function invitableAddresses(listening: readonly string[]): string[] {
  const addresses = listening
    .map(parseAddress)
    .filter(({ scheme }) => scheme !== 'legacy' && scheme !== 'dht')
  return addresses.flatMap((address) => {
    if (address.host !== '0.0.0.0' && address.host !== '::') return formatAddress(address)
    const hosts = interfaceAddresses()
      .filter(({ internal, family }) => !internal && (family === 'IPv4' || address.host === '::'))
      .map((found) => found.address)
      .filter((host) => !/^(fe80:|169\.254\.)/.test(host))
    return (hosts.length > 0 ? hosts : ['127.0.0.1']).map((host) => formatAddress({ ...address, host }))
  })
}
