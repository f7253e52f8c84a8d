import { TransportError } from '@cable/transport'
import { watchBacklog } from './backlog.ts'
import type { Handshake, RawStream, Udx } from './hyperdht.ts'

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
