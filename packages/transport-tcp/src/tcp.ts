import { once } from 'node:events'
import { type AddressInfo, connect, createServer } from 'node:net'
import {
  attemptDial,
  type ByteStream,
  type DialOptions,
  formatAddress,
  type Listener,
  parseAddressFor,
  socketStream,
  type Transport,
  TransportError,
} from '@cable/transport'

const SCHEMES = ['tcp']
/** The layers above batch their own writes, so Nagle's algorithm would only add delay. */
const SOCKET_OPTIONS = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 }
/** How long each IP address of a name gets. With Node's 250 ms, a distant host is never reached. */
const ATTEMPT_TIMEOUT_MS = 2500

/** The transport for `tcp://HOST:PORT`, over IPv4 and IPv6. */
export function tcpTransport(): Required<Transport> {
  return { schemes: SCHEMES, dial, listen }
}

async function dial(text: string, options?: DialOptions): Promise<ByteStream> {
  const { host, port = 0 } = parseAddressFor(SCHEMES, text)
  const address = tcpAddress(host, port)
  return attemptDial(
    address,
    (connected, failed) => {
      const socket = connect({
        host,
        port,
        ...SOCKET_OPTIONS,
        autoSelectFamilyAttemptTimeout: ATTEMPT_TIMEOUT_MS,
      })
      socket.on('error', failed)
      socket.once('connect', () => connected(socketStream(socket, address)))
      return () => socket.destroy()
    },
    options,
  )
}

async function listen(text: string, onStream: (stream: ByteStream) => void): Promise<Listener> {
  const { host, port = 0 } = parseAddressFor(SCHEMES, text)
  const server = createServer(SOCKET_OPTIONS, (socket) => {
    const { remoteAddress, remotePort } = socket
    // A socket that was reset while it waited to be accepted has no address.
    if (remoteAddress && remotePort) onStream(socketStream(socket, tcpAddress(remoteAddress, remotePort)))
    else socket.destroy()
  })
  // A failed accept, as when file descriptors run out, loses that connection only.
  server.on('error', () => {})
  await once(server.listen({ host, port }), 'listening').catch((error: unknown) => {
    throw TransportError.from(error, tcpAddress(host, port))
  })
  const bound = server.address() as AddressInfo
  return {
    address: tcpAddress(bound.address, bound.port),
    // The port is free at once. The callback of `close` would also wait for the accepted streams.
    close: async () => void server.close(),
  }
}

/** A listener on `[::]` sees IPv4 peers as `::ffff:1.2.3.4`; each host should have one spelling. */
function tcpAddress(host: string, port: number): string {
  return formatAddress({ scheme: 'tcp', host: host.replace(/^::ffff:(?=\d+\.)/, ''), port, path: '' })
}
