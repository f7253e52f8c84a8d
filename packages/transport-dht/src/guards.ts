import { TransportError } from '@cable/transport'
import type { Handshake, RawStream, Udx } from './hyperdht.ts'

/** The window of 2 MiB, which one lost packet can hold up whole, and as much again for repeats. */
const FREE_BACKLOG_BYTES = 4 * 1024 * 1024
const BACKLOG_CHECK_MS = 100
/** An idle stream's keep-alives and their acknowledgements bring about 12 bytes of headers a second. */
const IDLE_BYTES_PER_CHECK = 10

const explainedBytes = new WeakMap<RawStream, number>()

// These reach into HyperDHT, which is why package.json holds it to one minor version.

/** Screens what the other side says in HyperDHT's handshake. */
export function guardHandshake(handshake: Handshake): Handshake {
  const receive = handshake.recv.bind(handshake)
  handshake.recv = (message) => {
    try {
      // HyperDHT would dial any relay that it is told to, and then any that the relay names, without end.
      return { ...receive(message), relayThrough: null }
    } catch (cause) {
      // A short message gives a RangeError, which HyperDHT takes for its own bug and makes fatal.
      throw TransportError.from(cause, 'a DHT handshake')
    }
  }
  return handshake
}

/** Makes a UDP stream fail alone, from its birth: it takes packets before it is connected. */
export function guardRawStream(raw: RawStream): RawStream {
  // Peers and DHT nodes choose the address, and HyperDHT connects where nothing catches an exception.
  const connect = raw.connect.bind(raw)
  raw.connect = (...target) => {
    try {
      connect(...target)
    } catch (cause) {
      raw.destroy(TransportError.from(cause, 'the address given for the peer'))
    }
  }
  watchBacklog(raw)
  return raw
}

/**
 * A dial opens a socket for its hole punch where nothing catches an exception. If none can be opened, as when files
 * run out, the punch gets a closed socket and times out. Binds to one address still throw: HyperDHT tests with those.
 */
export function guardPunchSockets(udx: Udx): void {
  const createSocket = udx.createSocket.bind(udx)
  udx.createSocket = (options) => {
    const socket = createSocket(options)
    const bind = socket.bind.bind(socket)
    socket.bind = (port, host) => {
      try {
        bind(port, host)
      } catch (error) {
        void socket.close()
        if (host !== '0.0.0.0') throw error
      }
    }
    return socket
  }
}

/** Notes that so many of the bytes that a stream has received are not waiting behind a missing packet. */
export function explainBytes(raw: RawStream, bytes: number): void {
  explainedBytes.set(raw, (explainedBytes.get(raw) ?? 0) + bytes)
}

/**
 * udx keeps every packet that follows a missing one, and shows only how much it has received in all.
 * The count is never reset, since a peer can deliver some bytes while a later gap stays open.
 */
function watchBacklog(raw: RawStream): void {
  const timer = setInterval(() => {
    explainBytes(raw, IDLE_BYTES_PER_CHECK)
    if (raw.bytesReceived - (explainedBytes.get(raw) ?? 0) <= FREE_BACKLOG_BYTES) return
    const message = 'The peer sent far more over the DHT than could be put in order.'
    raw.destroy(new TransportError('TRANSPORT_OVERFLOW', message))
  }, BACKLOG_CHECK_MS).unref()
  raw.on('close', () => clearInterval(timer))
}
