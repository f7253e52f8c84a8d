import { type ByteStream, socketStream } from '@cable/transport'
import type { WebSocket } from 'ws'
import { MAX_MESSAGE_BYTES, WebSocketDuplex } from './duplex.ts'
import { answerPings, limitHeartbeats } from './heartbeats.ts'
import type { Watch } from './unfinished.ts'

/** The defaults of `ws` let one peer hold 100 MiB. Ciphertext does not compress. */
export const SOCKET_OPTIONS = {
  autoPong: false,
  perMessageDeflate: false,
  maxPayload: MAX_MESSAGE_BYTES,
  maxFragments: 64,
  maxBufferedChunks: 4096,
}

export function toStream(
  socket: WebSocket,
  address: string,
  startWatch?: (refuse: (cause: string) => void) => Watch,
): ByteStream {
  const overflow = (cause: string): void => duplex.refuse('TRANSPORT_OVERFLOW', cause)
  const watch = startWatch?.(overflow)
  // A send that fails is followed by a `close` event.
  const onSent = (error?: Error): void => {
    if (!error) duplex.progress()
  }
  const duplex = new WebSocketDuplex(
    {
      bufferedBytes: () => socket.bufferedAmount,
      send(message) {
        watch?.stop()
        socket.send(message, onSent)
      },
      close() {
        socket.close(1000)
        socket.resume() // or the answering close frame would never be seen
      },
      terminate() {
        watch?.stop()
        socket.terminate()
      },
      pause: () => socket.pause(),
      resume: () => socket.resume(),
    },
    address,
  )
  limitHeartbeats(socket, overflow)
  answerPings(socket, onSent)
  socket.on('message', (data: Buffer, isBinary) => duplex.receive(isBinary ? unpinned(data) : undefined))
  socket.on('close', (code) => duplex.closed(code))
  socket.on('error', (error: NodeJS.ErrnoException) =>
    error.code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH' ? duplex.refuseOversized() : duplex.fail(error),
  )
  return socketStream(duplex, address)
}

/** A small view would keep the whole of a large read alive while it waits in a queue. */
function unpinned(bytes: Uint8Array): Uint8Array {
  return bytes.length * 2 < bytes.buffer.byteLength ? new Uint8Array(bytes) : bytes
}
