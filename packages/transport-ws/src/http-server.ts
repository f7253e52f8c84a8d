import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  ServerResponse,
} from 'node:http'
import type { Socket } from 'node:net'
import { TransportError } from '@cable/transport'
import { paceReads } from './reads.ts'

/** Browsers send one request at a time, but it can arrive before the last answer counts as finished. */
const MAX_UNANSWERED = 16
/** On a slow line, the system takes more of an answer only now and then. */
const STANDSTILL_PER_REQUEST_TIMEOUT = 6
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1

interface BoundedServer {
  server: Server
  /** Takes a connection that has become a WebSocket out of the bounds. */
  release(socket: Socket): void
  /** Stops listening, and ends the connections that were not released. */
  close(): void
}

interface Bounds {
  httpConnections: number
  requestTimeoutMs: number
  /** Gets each new connection, and returns what is to be told if that one runs into a bound. */
  reporterFor(socket: Socket): (reason: string) => void
}

/** An HTTP server whose connections are bounded in number, in time and in what each can ask for. */
export function boundedServer(
  onRequest: RequestListener,
  { httpConnections, requestTimeoutMs, reporterFor }: Bounds,
): BoundedServer {
  const options = {
    headersTimeout: requestTimeoutMs,
    requestTimeout: requestTimeoutMs,
    connectionsCheckingInterval: Math.ceil(requestTimeoutMs / 4),
    ServerResponse: CountedResponse,
  }
  const server = createServer(options, (request, response) => {
    if (!request.socket.destroyed) onRequest(request, response)
  })
  server.timeout = Math.min(requestTimeoutMs * STANDSTILL_PER_REQUEST_TIMEOUT, LONGEST_TIMEOUT_MS)
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
    paceReads(socket, () => sockets.has(socket))
    // Until something listens for data, the HTTP parser bypasses the stream and reads from the system itself.
    socket.once('data', () => {})
    reportBounds(socket, requestTimeoutMs, reporterFor(socket))
    const [oldest] = sockets
    if (!oldest || sockets.size <= httpConnections) return
    sockets.delete(oldest)
    hangUp(oldest, `More than ${httpConnections} HTTP connections were open.`)
  })
  // Node stops acting on the timeout here, but a refusal of the upgrade may never be read.
  server.on('upgrade', ({ socket }) => socket.on('timeout', socket.destroy))
  // A failed accept, as when file descriptors run out, loses that connection only.
  server.on('error', () => {})
  return {
    server,
    release: (socket) => void sockets.delete(socket.off('timeout', socket.destroy)),
    close() {
      server.close()
      for (const socket of sockets) socket.destroy()
    },
  }
}

function hangUp(socket: Socket, reason: string): void {
  // The pause keeps what the socket has buffered from the parser.
  socket.pause().destroy(new TransportError('TRANSPORT_OVERFLOW', reason))
}

/** Listening for the server's `clientError` would stop Node from answering with status 408 and 431. */
function reportBounds(socket: Socket, requestTimeoutMs: number, report: (reason: string) => void): void {
  socket.on('error', (error: NodeJS.ErrnoException) => {
    if (error instanceof TransportError) report(error.message)
    else if (error.code === 'HPE_HEADER_OVERFLOW') report("An HTTP request's headers were too long.")
    else if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT')
      report(`No whole HTTP request came in ${requestTimeoutMs / 1000} s.`)
  })
  // A connection that is merely kept alive times out too.
  socket.prependListener('timeout', () => {
    if (socket.writableLength > 0) report('An HTTP answer was not being read.')
  })
}

const unanswered = new WeakMap<Socket, number>()

/** Counting in `onRequest` would miss the requests that Node answers itself, such as those with no host. */
class CountedResponse<Request extends IncomingMessage> extends ServerResponse<Request> {
  constructor(...args: [Request]) {
    super(...args)
    const { socket } = args[0]
    const count = (change: number): number => {
      const total = (unanswered.get(socket) ?? 0) + change
      unanswered.set(socket, total)
      return total
    }
    this.once('finish', () => count(-1))
    if (count(1) > MAX_UNANSWERED)
      hangUp(socket, `More than ${MAX_UNANSWERED} HTTP requests were unanswered.`)
  }
}
