import { createHash } from 'node:crypto'
import { createIdentity } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { Store } from '@cable/store'
import { memoryBackend } from '@cable/store-memory'
import { Sync } from '@cable/sync'
import { MemoryNetwork } from '@cable/transport'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { expect, onTestFinished } from 'vitest'
import { Swarm } from '../src/index.ts'

export const sodium = sodiumCrypto()
export const KEY = new Uint8Array(32).fill(7)

export async function openCabal({ key = KEY, crypto = sodium, clock, ...options } = {}) {
  const { identity = createIdentity({ crypto }), backend = memoryBackend(), plain, extensions } = options
  const store = await Store.open({ backend, identity, crypto, clock })
  const sync = new Sync({ store, crypto, clock, plain, extensions })
  return {
    key,
    identity,
    backend,
    store,
    sync,
    say: (text) => store.publish([{ type: 'text', channel: 'default', text }]),
    texts: async () => (await store.page('default')).posts.map((post) => post.text),
    close: () => sync.close().then(() => store.close()),
  }
}

/** Seeded, and without the worker threads that virtual time would not wait for. */
function virtualCrypto(seed) {
  let counter = 0
  const randomBytes = (outputLength) =>
    Uint8Array.from(createHash('shake256', { outputLength }).update(`${seed} ${counter++}`).digest())
  return { ...sodium, randomBytes, verify: async (batch) => batch.map(() => true) }
}

const asMemory = (address) => address.replace(/^\w+/, 'memory')
const asTcp = (address) => address.replace(/^\w+/, 'tcp')

/** Hosts with IP addresses and `tcp://` transports, all in memory: no test here can send a packet. */
export function virtualNetwork(seed = 1) {
  const clock = new VirtualClock()
  const crypto = virtualCrypto(seed)
  const memory = new MemoryNetwork({ clock, delayMs: () => 10 })
  const hosts = []
  const errors = []

  function transport(ip, dials = []) {
    const inner = memory.transport(ip)
    const disguise = (stream) => ({
      remoteAddress: asTcp(stream.remoteAddress),
      read: () => stream.read(),
      write: (bytes) => stream.write(bytes),
      close: () => stream.close(),
      abort: (reason) => stream.abort(reason),
    })
    return {
      schemes: ['tcp', 'ws', 'dht', 'legacy'],
      async dial(address, options) {
        dials.push({ address, at: clock.now() })
        return disguise(await inner.dial(asMemory(address), options))
      },
      async listen(address, onStream) {
        const listener = await inner.listen(asMemory(address), (stream) => onStream(disguise(stream)))
        return { address, close: () => listener.close() }
      },
    }
  }

  async function host(ip, { listen = `tcp://${ip}:1`, limits, accept, discovery, ...options } = {}) {
    const own = { now: () => clock.now() + self.skewMs, after: (ms, callback) => clock.after(ms, callback) }
    const self = { ip, address: `tcp://${ip}:1`, skewMs: 0, dials: [], ups: [], downs: [], failures: [] }
    const cabal = await openCabal({ crypto, clock: own, ...options })
    const transports = [options.wrap?.(transport(ip, self.dials)) ?? transport(ip, self.dials)]
    const swarm = new Swarm({ transports, crypto, clock: own, limits, accept, discovery })
    swarm.on('peerUp', (_, peer) => self.ups.push(peer))
    swarm.on('peerDown', (_, __, end) => self.downs.push(end.reason))
    swarm.on('dialFailed', (_, __, error) => self.failures.push(error))
    swarm.on('error', (error) => errors.push(error))
    if (listen) await swarm.listen(listen)
    const membership = swarm.join(cabal, options)
    hosts.push(self)
    return Object.assign(self, {
      cabal,
      swarm,
      membership,
      peers: () => membership.status().peers,
      refusals: () => membership.status().refusals.map(({ reason }) => reason),
      entry: (address) => membership.status().addresses.find((entry) => entry.address === address),
      stop: () => swarm.close().then(() => cabal.close()),
    })
  }

  onTestFinished(async () => {
    const stopped = Promise.all(hosts.map(({ stop }) => stop()))
    await clock.advance(30_000)
    await stopped
    expect(errors).toEqual([])
    expect(clock.pending, 'timers left after closing').toBe(0)
  })
  return { clock, crypto, memory, transport, host, errors, advance: (ms) => clock.advance(ms) }
}

/** From the range kept for documentation (RFC 5737), which counts as public. */
export const ip = (n) => `203.0.113.${n}`
export const at = (n) => `tcp://${ip(n)}:1`
