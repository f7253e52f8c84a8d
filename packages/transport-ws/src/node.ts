import { once } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import {
  attemptDial,
  type ByteStream,
  type DialOptions,
  formatAddress,
  type Listener,
  type ListenOptions,
  parseAddressFor,
  type Transport,
  TransportError,
} from '@cable/transport'
import { WebSocket, WebSocketServer } from 'ws'
import { SCHEMES } from './duplex.ts'
import { boundedServer } from './http-server.ts'
import { SOCKET_OPTIONS, toStream } from './node-stream.ts'
import { paceReads } from './reads.ts'
import { UnfinishedMessages } from './unfinished.ts'

/** Bounds on what strangers can make a listener hold. */
export interface WsLimits {
  /** How many connections that have not become WebSockets are kept. One more closes the oldest. Default: 256. */
  httpConnections: number
  /** How long a request may take to arrive. An answer may stand still for six times as long. Default: 10,000. */
  requestTimeoutMs: number
  /**
   * The memory for unfinished messages, shared by the streams that nothing has been written to.
   * Beyond it, the stream whose message is the oldest fails. Default: 32 MiB.
   */
  unfinishedBytes?: number
}

/** Options of {@link wsTransport} in Node. */
export interface WsOptions {
  /** Answers ordinary HTTP requests on the listeners' ports. By default they get status 426. */
  onRequest?(request: IncomingMessage, response: ServerResponse): void
  /** Certificates, as PEM, that `wss://` dials trust in place of Node's own. */
  ca?: string
  /** Overrides of the default limits. */
  limits?: Partial<WsLimits>
}

/** How long each IP address of a name gets. With Node's 250 ms, a distant host is never reached. */
const DIAL_OPTIONS = { ...SOCKET_OPTIONS, autoSelectFamilyAttemptTimeout: 2500 }

/** The transport that dials `ws://` and `wss://`, and listens on `ws://`. */
export function wsTransport(options: WsOptions = {}): Required<Transport> {
  return {
    schemes: SCHEMES,
    dial: (address, dialOptions) => dial(address, options.ca, dialOptions),
    listen: (address, onStream, listenOptions) => listen(address, onStream, options, listenOptions),
  }
}

async function dial(text: string, ca: string | undefined, options?: DialOptions): Promise<ByteStream> {
  const address = formatAddress(parseAddressFor(SCHEMES, text))
  if (!URL.canParse(address))
    throw new TransportError('TRANSPORT_BAD_ADDRESS', `${address} is not a valid URL.`)
  return attemptDial(
    address,
    (connected, failed) => {
      const socket = new WebSocket(address, { ...DIAL_OPTIONS, ...(ca && { ca }) })
      socket.on('error', failed)
      socket.once('upgrade', (response) => paceReads(response.socket))
      socket.once('open', () => connected(toStream(socket, address)))
      socket.once('unexpected-response', (_, { statusCode }) => {
        const message = `${address} answered with HTTP status ${statusCode}, not a WebSocket: check its path and proxy.`
        failed(new TransportError('TRANSPORT_REFUSED', message))
      })
      return () => socket.terminate()
    },
    options,
  )
}

async function listen(
  text: string,
  onStream: (stream: ByteStream) => void,
  options: WsOptions,
  { onRefusal }: ListenOptions = {},
): Promise<Listener> {
  const wanted = parseAddressFor(SCHEMES, text)
  if (wanted.scheme === 'wss') {
    const message = `Cannot listen on ${formatAddress(wanted)}: listen on ws:// behind a TLS proxy.`
    throw new TransportError('TRANSPORT_BAD_ADDRESS', message)
  }
  const { onRequest = askToUpgrade, limits = {} } = options
  const { httpConnections = 256, requestTimeoutMs = 10_000, unfinishedBytes = 32 * 1024 * 1024 } = limits
  // The address is read at once, because a socket that has closed has none.
  const reporterFor = (socket: Socket) => {
    const address = peerAddress(socket)
    return (reason: string) => address && onRefusal?.(address, reason)
  }
  const { server, release, close } = boundedServer(onRequest, {
    httpConnections,
    requestTimeoutMs,
    reporterFor,
  })
  const unfinished = new UnfinishedMessages(unfinishedBytes)
  const path = wanted.path && new URL(`ws://host${wanted.path}`).pathname
  const upgrader = new WebSocketServer({ ...SOCKET_OPTIONS, noServer: true, clientTracking: false, path })
  server.on('upgrade', (request, socket, head) => {
    const address = peerAddress(request.socket)
    if (!address) return void socket.destroy()
    upgrader.handleUpgrade(request, socket, head, (webSocket) => {
      release(request.socket)
      onStream(toStream(webSocket, address, (refuse) => unfinished.watch(webSocket, socket, refuse)))
    })
  })
  await once(server.listen({ host: wanted.host, port: wanted.port ?? 80 }), 'listening').catch(
    (error: unknown) => {
      throw TransportError.from(error, formatAddress(wanted))
    },
  )
  const bound = server.address() as AddressInfo
  return {
    address: wsAddress(bound.address, bound.port, wanted.path),
    close: async () => close(),
  }
}

function askToUpgrade(_: IncomingMessage, response: ServerResponse): void {
  response.writeHead(426, { 'content-type': 'text/plain', upgrade: 'websocket' }).end('Upgrade Required\n')
}

function peerAddress({ remoteAddress, remotePort }: Socket): string | undefined {
  return remoteAddress && remotePort ? wsAddress(remoteAddress, remotePort, '') : undefined
}

/** A listener on `[::]` sees IPv4 peers as `::ffff:1.2.3.4`; each host should have one spelling. */
function wsAddress(host: string, port: number, path: string): string {
  return formatAddress({ scheme: 'ws', host: host.replace(/^::ffff:(?=\d+\.)/, ''), port, path })
}
