import {
  attemptDial,
  type ByteStream,
  type DialOptions,
  type Listener,
  parseAddressFor,
  TransportError,
} from '@cable/transport'
import { explainDialError } from './hyperdht.ts'
import { briefly, type SharedNode } from './shared-node.ts'
import { acceptStream, dhtAddress, dialledStream, whenGone } from './stream.ts'

export const SCHEMES = ['dht']

export async function dial(shared: SharedNode, text: string, options?: DialOptions): Promise<ByteStream> {
  const { host } = parseAddressFor(SCHEMES, text)
  if (host === '')
    throw new TransportError('TRANSPORT_BAD_ADDRESS', "To be dialled, dht:// needs the peer's key.")
  options?.signal?.throwIfAborted()
  const address = `dht://${host}`
  const { node, release } = await shared.lease()
  let gone = Promise.resolve()
  try {
    return await attemptDial(
      address,
      (connected, failed) => {
        const socket = node.connect(Buffer.from(host, 'hex'))
        gone = whenGone(socket)
        socket.on('error', (error) => failed(explainDialError(error, address)))
        socket.on('close', () => failed({ code: 'ECONNRESET' }))
        socket.on('open', () => connected(dialledStream(socket)))
        return () => socket.destroy()
      },
      options,
    )
  } finally {
    void gone.then(release)
  }
}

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
    acceptStream(socket, (stream) => (isOpen ? onStream(stream) : stream.abort()))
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
