import { type ByteStream, type Listener, TransportError } from '@cable/transport'
import type { DhtSocket } from './hyperdht.ts'
import { briefly, type SharedNode } from './shared-node.ts'
import { dhtAddress, greet, whenGone } from './stream.ts'

const GREETING_WAIT_MS = 10_000
/** The swarm counts a stream only once it has greeted. One more than this ends the oldest. */
const MAX_UNGREETED = 32

export interface DhtListener extends Listener {
  refresh(): void
}

export async function listen(
  shared: SharedNode,
  onStream: (stream: ByteStream) => void,
): Promise<DhtListener> {
  const { node, release } = await shared.lease()
  let isOpen = true
  const ungreeted = new Set<DhtSocket>()
  const server = node.createServer((socket) => {
    const gone = whenGone(socket)
    shared.lease().then(
      (lease) => gone.then(lease.release),
      () => socket.destroy(),
    )
    const onGreeted = (stream: ByteStream): void => {
      if (ungreeted.delete(socket) && isOpen) onStream(stream)
      else stream.abort()
    }
    greet(socket, GREETING_WAIT_MS, { onGreeted })
    socket.on('close', () => ungreeted.delete(socket))
    const [oldest] = ungreeted.add(socket)
    if (oldest && ungreeted.size > MAX_UNGREETED && ungreeted.delete(oldest)) oldest.destroy()
  })
  const close = (): Promise<void> => {
    isOpen = false
    for (const socket of ungreeted) socket.destroy()
    return briefly(server.close()).then(release)
  }
  await server.listen().catch(async (error: unknown) => {
    await close()
    throw TransportError.from(error, 'dht://')
  })
  return { address: dhtAddress(node.defaultKeyPair.publicKey), refresh: () => server.refresh(), close }
}
