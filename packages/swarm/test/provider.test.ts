import { MemoryNetwork } from '@cable/transport'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Swarm } from '../src/index.ts'
import { openCabal, sodium } from './network.ts'

const watched = () => ({ ...sodium, sharedSecret: vi.fn(sodium.sharedSecret) })

test("handshakes use the swarm's crypto provider, or else its cabal's", async () => {
  const network = new MemoryNetwork()
  const [inherited, overridden, given] = [watched(), watched(), watched()]
  const [alice, bob] = [await openCabal({ crypto: inherited }), await openCabal({ crypto: overridden })]
  const server = new Swarm({ transports: [network.transport('alice')] })
  const client = new Swarm({ transports: [network.transport('bob')], crypto: given })
  onTestFinished(async () => {
    for (const part of [client, server, alice, bob]) await part.close()
  })
  server.join(alice)
  await client.join(bob, { peers: [await server.listen('memory://alice:1')] }).settled()
  expect(inherited.sharedSecret).toHaveBeenCalled()
  expect(given.sharedSecret).toHaveBeenCalled()
  expect(overridden.sharedSecret).not.toHaveBeenCalled()
})
