import { type ByteStream, socketStream, systemClock } from '@cable/transport'
import type { DhtSocket } from './hyperdht.ts'
import { briefly } from './shared-node.ts'
import { GREETING, WindowedSocket } from './windowed.ts'

const GREETING_TIMEOUT_MS = 10_000

export const dhtAddress = (publicKey: Buffer): string => `dht://${publicKey.toString('hex')}`

export function dialledStream(socket: DhtSocket): ByteStream {
  socket.write(GREETING)
  return toStream(socket)
}

/** HyperDHT reports a connection before the dialler has heard of it, so a stream counts from its greeting. */
export function acceptStream(socket: DhtSocket, onStream: (stream: ByteStream) => void): void {
  const stream = toStream(socket)
  const cancel = systemClock.after(GREETING_TIMEOUT_MS, () => stream.abort())
  socket.on('close', cancel)
  socket.once('data', () => {
    cancel()
    onStream(stream)
  })
}

function toStream(socket: DhtSocket): ByteStream {
  const address = dhtAddress(socket.remotePublicKey)
  return socketStream(new WindowedSocket(socket, address), address)
}

/** Resolves when a socket no longer needs its node: its UDP stream outlives it by the last acknowledgement. */
export async function whenGone(socket: DhtSocket): Promise<void> {
  await new Promise<void>((resolve) => socket.on('close', resolve))
  const raw = socket.rawStream
  if (!raw || raw.destroyed) return
  await briefly(new Promise<void>((resolve) => raw.on('close', resolve)))
  raw.destroy()
}
