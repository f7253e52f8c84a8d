import { type ByteStream, socketStream, systemClock, TransportError } from '@cable/transport'
import { explainBytes } from './guards.ts'
import type { DhtSocket } from './hyperdht.ts'
import { briefly } from './shared-node.ts'
import { GREETING, WindowedSocket } from './windowed.ts'

/** Twice what the flow control sends. */
const MAX_MESSAGE_BYTES = 128 * 1024
/** Headers, repeats and acknowledgements, for each byte of data. On a lossy link, udx sends most packets twice. */
const OVERHEAD = 3

export const dhtAddress = (publicKey: Buffer): string => `dht://${publicKey.toString('hex')}`

/** HyperDHT reports a connection before the other side has heard of it, so a stream counts from its greeting. */
export function greet(
  socket: DhtSocket,
  waitMs: number,
  { onGreeted, onSilence }: { onGreeted(stream: ByteStream): void; onSilence?(): void },
): void {
  const address = dhtAddress(socket.remotePublicKey)
  const explain = (bytes: number): void => {
    if (socket.rawStream) explainBytes(socket.rawStream, bytes)
  }
  // Only what passes the window earns overhead, so a stranger cannot earn it with empty messages.
  const windowed = new WindowedSocket(socket, address, (cost) => explain(cost * OVERHEAD))
  const stream = socketStream(windowed, address)
  void socket.opened.then((opened) => opened && socket.rawStream?.on('data', ({ length }) => explain(length)))
  const cancel = systemClock.after(waitMs, () => {
    onSilence?.()
    stream.abort()
  })
  socket.on('close', cancel)
  socket.once('data', () => {
    cancel()
    onGreeted(stream)
  })
  void watchMessageLength(socket, () => {
    const message = `${address} sent a message of more than ${MAX_MESSAGE_BYTES} bytes.`
    stream.abort(new TransportError('TRANSPORT_OVERFLOW', message))
  })
  socket.write(GREETING)
}

/** HyperDHT would gather a message of 16 MiB, from anyone, before we saw a byte of it. */
async function watchMessageLength(socket: DhtSocket, onTooLong: () => void): Promise<void> {
  if (!(await socket.opened)) return
  let [wholeBytes, unfinishedBytes] = [0, 0]
  socket.rawStream?.on('data', ({ length }) => {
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
