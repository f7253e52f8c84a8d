import { type ByteStream, socketStream, systemClock, TransportError } from '@cable/transport'
import { noteCarried, noteDelivered } from './backlog.ts'
import type { DhtSocket } from './hyperdht.ts'
import { briefly } from './shared-node.ts'
import { GREETING, WindowedSocket } from './windowed.ts'

/** Twice what the flow control sends. */
const MAX_MESSAGE_BYTES = 128 * 1024

export const dhtAddress = (publicKey: Buffer): string => `dht://${publicKey.toString('hex')}`

/** HyperDHT reports a connection before the other side has heard of it, so a stream counts from its greeting. */
export function greet(
  socket: DhtSocket,
  waitMs: number,
  { onGreeted, onSilence }: { onGreeted(stream: ByteStream): void; onSilence?(): void },
): ByteStream {
  const address = dhtAddress(socket.remotePublicKey)
  // Only what passes the window earns overhead, so a stranger cannot earn it with empty messages.
  const windowed = new WindowedSocket(socket, address, (cost) => {
    if (socket.rawStream) noteCarried(socket.rawStream, cost)
  })
  const stream = socketStream(windowed, address)
  const cancel = systemClock.after(waitMs, () => {
    onSilence?.()
    stream.abort(
      new TransportError('TRANSPORT_TIMEOUT', `${address} sent no greeting in ${waitMs / 1000} s.`),
    )
  })
  socket.on('close', cancel)
  socket.once('data', () => {
    cancel()
    onGreeted(stream)
  })
  void watchDeliveries(socket, () => {
    const message = `${address} sent a message of more than ${MAX_MESSAGE_BYTES} bytes.`
    stream.abort(new TransportError('TRANSPORT_OVERFLOW', message))
  })
  socket.write(GREETING)
  return stream
}

/** Counts what arrives in order. HyperDHT would gather a message of 16 MiB, from anyone, before we saw a byte of it. */
async function watchDeliveries(socket: DhtSocket, onTooLong: () => void): Promise<void> {
  if (!(await socket.opened)) return
  const raw = socket.rawStream
  let [wholeBytes, unfinishedBytes] = [0, 0]
  raw?.on('data', ({ length }) => {
    noteDelivered(raw, length)
    unfinishedBytes = socket.rawBytesRead === wholeBytes ? unfinishedBytes + length : 0
    wholeBytes = socket.rawBytesRead
    if (unfinishedBytes > MAX_MESSAGE_BYTES) onTooLong()
  })
}

/** Resolves when a socket no longer needs its node: its UDP stream outlives it by the last acknowledgement. */
export async function whenGone(socket: DhtSocket): Promise<void> {
  await new Promise<void>((resolve) => socket.on('close', resolve))
  const raw = socket.rawStream
  if (!raw || raw.destroyed) return
  await briefly(new Promise<void>((resolve) => raw.on('close', resolve)))
  raw.destroy()
}
