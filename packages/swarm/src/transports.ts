import { formatAddress, parseAddress, type Transport } from '@cable/transport'
import { SwarmError } from './errors.ts'
import { readAddress } from './scope.ts'

/** Reads an address that the application gave, and finds its transport. Throws an error that names the cause. */
export function route(
  transports: readonly Transport[],
  text: string,
): { address: string; transport: Transport } {
  const parsed = readAddress(text) ?? parseAddress(text)
  const address = formatAddress(parsed)
  if (parsed.scheme === 'legacy') {
    const message = `${address} has no encryption, so it is used only when asked for by itself, never by a swarm.`
    throw new SwarmError('SWARM_BAD_ADDRESS', message)
  }
  const transport = transports.find(({ schemes }) => schemes.includes(parsed.scheme))
  if (transport) return { address, transport }
  throw new SwarmError('SWARM_NO_TRANSPORT', `This host has no transport for ${parsed.scheme}:// addresses.`)
}
