import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  type Server,
  ServerResponse,
} from 'node:http'
import type { Socket } from 'node:net'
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

/** An HTTP server whose connections are bounded in number, in time and in what each can ask for. */
export function boundedServer(
  onRequest: RequestListener,
  { httpConnections, requestTimeoutMs }: { httpConnections: number; requestTimeoutMs: number },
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
    const [oldest] = sockets
    if (oldest && sockets.size > httpConnections) sockets.delete(oldest.destroy())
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
    // The pause keeps what the socket has buffered from the parser.
    if (count(1) > MAX_UNANSWERED) socket.pause().destroy()
  }
}
