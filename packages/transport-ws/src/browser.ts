/**
 * What a bundler gives browsers for this package: a transport that only dials.
 *
 * @module
 */
import {
  attemptDial,
  type ByteStream,
  type DialOptions,
  formatAddress,
  parseAddressFor,
  socketStream,
  type Transport,
  TransportError,
} from '@cable/transport'
import { ABORTED, SCHEMES, WebSocketDuplex } from './duplex.ts'

/** Browsers have no event for a send buffer that has emptied. */
const POLL_MS = 10

/** The transport for `ws://` and `wss://` in a page or a worker. It dials, and cannot listen. */
export function wsTransport(): Transport {
  return { schemes: SCHEMES, dial }
}

async function dial(text: string, options?: DialOptions): Promise<ByteStream> {
  const address = formatAddress(parseAddressFor(SCHEMES, text))
  return attemptDial(
    address,
    (connected, failed) => {
      const socket = open(address)
      socket.onopen = () => connected(toStream(socket, address))
      // Browsers hide the cause from scripts, so that pages cannot scan a network.
      const message = `Could not connect to ${address}: it is offline or unknown, or is not a WebSocket peer.`
      socket.onerror = () => failed(new TransportError('TRANSPORT_UNREACHABLE', message))
      return () => socket.close()
    },
    options,
  )
}

function open(address: string): WebSocket {
  try {
    return new WebSocket(address)
  } catch (cause) {
    if (!(cause instanceof Error && cause.name === 'SecurityError')) throw TransportError.from(cause, address)
    const message = `The browser forbids ${address}: a page served over https can dial only wss:// addresses.`
    throw new TransportError('TRANSPORT_NOT_PERMITTED', message, { cause })
  }
}

function toStream(socket: WebSocket, address: string): ByteStream {
  let timer: ReturnType<typeof setTimeout> | undefined
  const poll = (): void => {
    duplex.progress()
    const isSending = socket.readyState === WebSocket.OPEN && socket.bufferedAmount > 0
    timer = isSending ? setTimeout(poll, POLL_MS) : undefined
  }
  const duplex = new WebSocketDuplex(
    {
      bufferedBytes: () => socket.bufferedAmount,
      send(message) {
        if (socket.readyState === WebSocket.OPEN) socket.send(message as Uint8Array<ArrayBuffer>)
        if (timer === undefined) timer = setTimeout(poll, POLL_MS)
      },
      close: () => socket.close(1000),
      terminate: () => socket.close(ABORTED),
      // A browser cannot stop receiving. Instead, `socketStream` bounds what is unread.
      pause() {},
      resume() {},
    },
    address,
  )
  socket.binaryType = 'arraybuffer'
  socket.onmessage = ({ data }) => duplex.receive(typeof data === 'string' ? undefined : new Uint8Array(data))
  socket.onclose = ({ code }) => duplex.closed(code)
  return socketStream(duplex, address)
}
