// These tests send packets, so ../dht.test.ts runs them on a test host, and names the test DHT.
import { transportContract } from '@cable/transport/testing'
import { expect, it, onTestFinished, vi } from 'vitest'
import { dhtNetwork } from '../../src/index.ts'

const testDht = process.env.CABLE_TEST_DHT
if (!testDht) throw new Error('This suite runs only inside a network namespace.')

function network(bootstrap = [String(testDht)]) {
  const dht = dhtNetwork({ bootstrap })
  onTestFinished(() => dht.close())
  return dht
}

function join(dht: ReturnType<typeof network>, cabal: number) {
  const peers = new Set<string>()
  const errors: Error[] = []
  const search = dht.discovery.join({
    cabalKey: new Uint8Array(32).fill(cabal),
    addresses: [],
    onPeer: (address) => peers.add(address),
    onError: (error) => errors.push(error),
  })
  return { peers, errors, search }
}

const eventually = (check: () => void) => vi.waitFor(check, { timeout: 25_000 })

transportContract('The DHT', () => ({
  server: network().transport,
  client: network().transport,
  address: 'dht://',
}))

it('finds the listening peers of its own cabal, and not those that have left', async () => {
  const [ada, bo, stranger, late] = [network(), network(), network(), network()]
  const [adas, bos] = [join(ada, 1), join(bo, 1), join(stranger, 2)]
  const [adaAt, boAt] = await Promise.all(
    [ada, bo, stranger].map((dht) => dht.transport.listen('dht://', () => {})),
  )
  await eventually(() => expect([...adas.peers, ...bos.peers]).toEqual([boAt?.address, adaAt?.address]))

  await adas.search.close()
  const { peers } = join(late, 1)
  await eventually(() => expect([...peers]).toEqual([boAt?.address]))
})

it('announces 20 cabals from one node', async () => {
  const [host, visitor] = [network(), network()]
  const { address } = await host.transport.listen('dht://', () => {})
  const searches = Array.from({ length: 20 }, (_, index) => {
    join(host, 100 + index)
    return join(visitor, 100 + index)
  })
  await eventually(() => expect(searches.filter(({ peers }) => peers.has(address))).toHaveLength(20))
})

it('says that a peer is not there, and listens only once', async () => {
  const { transport } = network()
  const listener = await transport.listen('dht://', () => {})
  await expect(transport.listen('dht://', () => {})).rejects.toMatchObject({
    code: 'TRANSPORT_ADDRESS_IN_USE',
  })
  await listener.close()
  await expect(network().transport.dial(listener.address)).rejects.toThrow('was not found on the DHT')
})

it('says that the DHT is out of reach', async () => {
  const { errors } = join(network([]), 1)
  await eventually(() => expect(errors[0]?.message).toContain('No DHT node answered'))
})
