import { type ByteStream, type Listener, systemClock, TransportError } from '@cable/transport'
import type { DhtNode, DhtServer, DhtSocket, ServerOptions } from './hyperdht.ts'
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
): Promise<DhtListener> {
  const { node, release } = await shared.lease()
  let isOpen = true
  const ungreeted = new Set<DhtSocket>()
  const pending = new PendingHandshakes(systemClock)
  const firewall: ServerOptions['firewall'] = (publicKey, _, { host }) => !pending.admit(publicKey, host)
  const server = node.createServer({ firewall }, (socket) => {
    pending.connected(socket.remotePublicKey)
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
  const stopChecking = keepDiallable(node, server)
  const close = (): Promise<void> => {
    isOpen = false
    stopChecking()
    for (const socket of ungreeted) socket.destroy()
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
