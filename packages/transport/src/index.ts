export { type Address, formatAddress, parseAddress } from './address.ts'
export { type Clock, systemClock } from './clock.ts'
export { attemptDial, parseAddressFor } from './dial.ts'
export { TransportError, type TransportErrorCode } from './errors.ts'
export type {
  ByteStream,
  DialOptions,
  Discovery,
  DiscoveryOptions,
  DiscoverySearch,
  Listener,
  ListenOptions,
  MessageStream,
  Transport,
} from './interfaces.ts'
export { MemoryNetwork, type MemoryNetworkOptions } from './memory-network.ts'
export { messagePair, streamPair } from './pair.ts'
export { type DuplexSocket, socketStream } from './socket-stream.ts'
