import { type ByteStream, type Listener, TransportError } from '@cable/transport'
import { briefly, type SharedNode } from './shared-node.ts'
import { dhtAddress, greet, whenGone } from './stream.ts'

const GREETING_WAIT_MS = 10_000

export interface DhtListener extends Listener {
  refresh(): void
}

export async function listen(
  shared: SharedNode,
  onStream: (stream: ByteStream) => void,
): Promise<DhtListener> {
  const { node, release } = await shared.lease()
  let isOpen = true
  const server = node.createServer((socket) => {
    const gone = whenGone(socket)
    shared.lease().then(
      (lease) => gone.then(lease.release),
      () => socket.destroy(),
    )
    greet(socket, GREETING_WAIT_MS, { onGreeted: (stream) => (isOpen ? onStream(stream) : stream.abort()) })
  })
  const close = (): Promise<void> => {
    isOpen = false
    return briefly(server.close()).then(release)
  }
  await server.listen().catch(async (error: unknown) => {
    await close()
    throw TransportError.from(error, 'dht://')
  })
  return { address: dhtAddress(node.defaultKeyPair.publicKey), refresh: () => server.refresh(), close }
}
