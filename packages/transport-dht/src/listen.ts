import {
  type ByteStream,
  type Listener,
  type ListenOptions,
  systemClock,
  TransportError,
} from '@cable/transport'
import type { DhtNode, DhtServer, ServerOptions } from './hyperdht.ts'
import { PendingHandshakes } from './pending.ts'
import { briefly, type SharedNode } from './shared-node.ts'
import { dhtAddress, greet, whenGone } from './stream.ts'

const GREETING_WAIT_MS = 10_000
/** The swarm counts a stream only once it has greeted. One more than this ends the oldest. */
const MAX_UNGREETED = 32
const RELAY_CHECK_MS = 3000

export interface DhtListener extends Listener {
  refresh(): void
}

export async function listen(
  shared: SharedNode,
  onStream: (stream: ByteStream) => void,
  { onRefusal }: ListenOptions = {},
): Promise<DhtListener> {
  const { node, release } = await shared.lease()
  let isOpen = true
  const ungreeted = new Set<ByteStream>()
  const pending = new PendingHandshakes(systemClock)
  const firewall: ServerOptions['firewall'] = (publicKey, _, { host }) => {
    const { refusal } = pending.admit(publicKey, host)
    if (refusal) onRefusal?.(dhtAddress(publicKey), refusal)
    return refusal !== undefined
  }
  const onGreeted = (stream: ByteStream): void => {
    if (ungreeted.delete(stream) && isOpen) onStream(stream)
    else stream.abort()
  }
  /** Nobody else will read a stream that ended before its greeting, and a read is what gives the cause. */
  const onEnded = (stream: ByteStream): void => {
    if (!ungreeted.delete(stream) || !isOpen) return
    stream.read().catch(({ message }: Error) => onRefusal?.(stream.remoteAddress, message))
  }
  const server = node.createServer({ firewall }, (socket) => {
    pending.connected(socket.remotePublicKey)
    const gone = whenGone(socket)
    shared.lease().then(
      (lease) => gone.then(lease.release),
      () => socket.destroy(),
    )
    const stream = greet(socket, GREETING_WAIT_MS, { onGreeted })
    socket.on('close', () => onEnded(stream))
    const [oldest] = ungreeted.add(stream)
    if (!oldest || ungreeted.size <= MAX_UNGREETED) return
    oldest.abort(
      new TransportError('TRANSPORT_OVERFLOW', `More than ${MAX_UNGREETED} DHT streams had not greeted.`),
    )
    onEnded(oldest)
  })
  const stopChecking = keepDiallable(node, server)
  const close = (): Promise<void> => {
    isOpen = false
    stopChecking()
    for (const stream of ungreeted) stream.abort()
    return briefly(server.close()).then(() => {
      pending.clear()
      return release()
    })
  }
  await server.listen().catch(async (error: unknown) => {
    await close()
    throw TransportError.from(error, 'dht://')
  })
  return { address: dhtAddress(node.defaultKeyPair.publicKey), refresh: () => server.refresh(), close }
}

/**
 * Diallers reach a listener through the nodes that it announced itself to. If none answered, at the start or in
 * a later outage, HyperDHT would not try again for five minutes. Returns the function that stops the checks.
 */
function keepDiallable(node: DhtNode, server: DhtServer): () => void {
  const timer = setInterval(() => {
    if (server.relayAddresses.length <= (node.remoteAddress() ? 1 : 0)) server.refresh()
  }, RELAY_CHECK_MS).unref()
  return () => clearInterval(timer)
}
