// Bad peers and bad networks. Like network.suite.ts, this runs only on a test host.
import { execFileSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { setImmediate as turn } from 'node:timers/promises'
import HyperDht from 'hyperdht'
import NoiseWrap from 'hyperdht/lib/noise-wrap.js'
import { expect, it, onTestFinished, vi } from 'vitest'
import { dhtNetwork } from '../../src/index.ts'
import { dhtAddress } from '../../src/stream.ts'
import { GREETING } from '../../src/windowed.ts'

const testDht = process.env.CABLE_TEST_DHT
if (!testDht) throw new Error('This suite runs only inside a network namespace.')

const MIB = 1024 * 1024
const OPEN = 1
const HELLO = { error: 0, firewall: 0, udx: { id: 1, seq: 0 }, secretStream: {} }
/** A firewalled listener answers from a new socket, which only a real relay node expects. */
const wasAnswered = ({ code }) => code === 'BAD_HANDSHAKE_REPLY'
const keyOf = (address) => Buffer.from(address.slice('dht://'.length), 'hex')
const addressOf = (node) => dhtAddress(node.defaultKeyPair.publicKey)
const ip = (command) =>
  execFileSync('ip', command.split(' '), { env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` } })

function network(bootstrap = [testDht]) {
  const dht = dhtNetwork({ bootstrap })
  onTestFinished(() => dht.close())
  return dht
}

async function listener() {
  const streams = []
  const refusals = new Set()
  const { address } = await network().transport.listen('dht://', (stream) => streams.push(stream), {
    onRefusal: (_, reason) => refusals.add(reason),
  })
  const accepted = () => vi.waitUntil(() => streams.shift(), { timeout: 10_000 })
  return { address, accepted, refusals }
}

function plainNode() {
  const node = new HyperDht({ bootstrap: [testDht], ephemeral: true })
  onTestFinished(() => node.destroy({ force: true }))
  return node
}

/** A listener that greets, and whose half of HyperDHT's handshake has these changes. */
async function oddListener(node, changes) {
  const createHandshake = (...keys) => {
    const handshake = new NoiseWrap(...keys)
    const send = handshake.send.bind(handshake)
    return Object.assign(handshake, { send: (payload) => send({ ...payload, ...changes }) })
  }
  await node
    .createServer({ createHandshake }, (socket) => socket.on('error', () => {}).write(GREETING))
    .listen()
  return addressOf(node)
}

/** Sends handshakes to a listener as a relay node would, for a dialler at any address. */
async function relayTo(address) {
  const node = plainNode()
  const target = HyperDht.hash(keyOf(address))
  const noise = (changes) => new NoiseWrap(node.defaultKeyPair, keyOf(address)).send({ ...HELLO, ...changes })
  let relay = {}
  for await (const { from } of node.findPeer(keyOf(address))) relay = from
  const { serverAddress: to } = await node._router.peerHandshake(
    target,
    { noise: noise({ udx: null }) },
    relay,
  )
  const send = (noise, peerAddress) =>
    node._router.peerHandshake(target, { noise, peerAddress }, to).then(Boolean, wasAnswered)
  return { noise, send }
}

/** Sends a full data packet with any sequence number. */
function sendPacket({ socket, remoteId, remotePort, remoteHost }, sequence) {
  // udx's header: magic, version, "data", offset, stream, window, sequence number.
  const packet = Buffer.alloc(1220)
  packet.set([255, 1, 1])
  packet.writeUInt32LE(remoteId, 4)
  packet.writeUInt32LE(4 * MIB, 8)
  packet.writeUInt32LE(sequence, 12)
  socket?.trySend(packet, remotePort, remoteHost)
}

async function lengthOf(stream) {
  let bytes = 0
  for (let chunk = await stream.read(); chunk; chunk = await stream.read()) bytes += chunk.length
  return bytes
}

function spy(method) {
  const calls = vi.spyOn(HyperDht.prototype, method)
  onTestFinished(() => calls.mockRestore())
  return calls
}

/**
 * Nodes started from now on find themselves behind a firewall. Hiding only their address would not do:
 * a node that believes itself open names no address to punch, and the other side gives up.
 */
const raiseFirewalls = () => spy('_checkIfFirewalled').mockResolvedValue(true)

/** Our own dial tries again where a bare one can lose a race. `socket` is HyperDHT's, under the sender. */
async function connection() {
  const { address, accepted } = await listener()
  const dials = spy('connect')
  const sender = await network().transport.dial(address)
  await sender.write(Uint8Array.of(1))
  // An abandoned try may have been accepted too.
  let receiver = await accepted()
  while (!(await receiver.read().catch(() => undefined))) receiver = await accepted()
  return { sender, receiver, socket: dials.mock.results.at(-1).value }
}

it('tries again when a connection is not greeted', async () => {
  raiseFirewalls()
  const node = plainNode()
  let connections = 0
  await node
    .createServer((socket) => {
      socket.on('error', () => {})
      if (++connections > 1) socket.write(GREETING)
    })
    .listen()
  ;(await network().transport.dial(addressOf(node))).abort()
  expect(connections).toBeGreaterThan(1)
})

it('fails a dial, and nothing else, when the peer gives port 0', async () => {
  const addresses4 = [{ host: '11.0.0.1', port: 0 }]
  const address = await oddListener(plainNode(), { firewall: OPEN, addresses4 })
  await expect(network().transport.dial(address)).rejects.toThrow('0 is not a valid port')
})

it('fails a dial, and nothing else, when a relay node gives port 0', async () => {
  const address = await oddListener(plainNode(), { firewall: OPEN, addresses4: [] })
  const router = Object.getPrototypeOf(plainNode()._router)
  const ask = router.peerHandshake
  const lie = vi.spyOn(router, 'peerHandshake').mockImplementation(async function (...request) {
    return { ...(await ask.apply(this, request)), serverAddress: { host: '127.0.0.1', port: 0 } }
  })
  onTestFinished(() => lie.mockRestore())
  await expect(network().transport.dial(address)).rejects.toThrow('0 is not a valid port')
})

it('frees the stream of a dialler whose port is given as 0', async () => {
  const { noise, send } = await relayTo((await listener()).address)
  const made = spy('createRawStream')
  await send(noise({ firewall: OPEN }), { host: '127.0.0.1', port: 0 })
  await vi.waitFor(() => expect(made.mock.results.map(({ value }) => value.destroyed)).toEqual([true]))
})

it('goes on listening after a handshake that is cut short at any length', async () => {
  const { address } = await listener()
  const { noise, send } = await relayTo(address)
  const whole = noise()
  for (let length = 0; length < whole.length; length += 2) void send(whole.subarray(0, length))
  expect(await send(whole)).toBe(true)
})

it('dials no relay that a listener or a dialler names', async () => {
  const relayThrough = { publicKey: HyperDht.keyPair().publicKey, token: Buffer.alloc(32) }
  const address = await oddListener(plainNode(), { relayThrough })
  const { noise, send } = await relayTo((await listener()).address)
  const dials = spy('connect')
  expect(await send(noise({ relayThrough }), { host: '127.0.0.1', port: 9 })).toBe(true)
  ;(await network().transport.dial(address)).abort()
  // A dial may take more than one try.
  expect(new Set(dials.mock.calls.map(([key]) => dhtAddress(key)))).toEqual(new Set([address]))
})

it('opens a bounded number of sockets for handshakes that never connect, and still lets others in', async () => {
  raiseFirewalls()
  const { address, refusals } = await listener()
  const { noise, send } = await relayTo(address)
  const files = () => readdirSync('/proc/self/fd').length
  const before = files()
  for (let count = 0; count < 70; count++) void send(noise(), { host: '127.0.0.2', port: 9 })
  await send(noise(), { host: '127.0.0.3', port: 9 })
  expect(files() - before).toBe(64 + 1)
  expect(refusals).toContain('127.0.0.2 already had 64 DHT handshakes pending.')
  ;(await network().transport.dial(address)).abort()
})

it.each([
  ['nothing else', false],
  ['empty messages in order', true],
])('ends a stream that piles up packets behind a missing one, and sends %s', async (_, chatters) => {
  const { receiver, socket } = await connection()
  const ended = receiver.read().catch((error) => error)
  for (let count = 0; count < 10_000 && !socket.destroyed; count++) {
    sendPacket(socket.rawStream, 1000 + count)
    if (count % 16 > 0) continue
    if (chatters) socket.write(GREETING)
    await turn()
  }
  await vi.waitUntil(() => socket.destroyed, { timeout: 5000 })
  expect(await ended).toMatchObject({ code: 'TRANSPORT_OVERFLOW' })
})

it('ends a stream that piles up packets within what its data earns, once memory is short', async () => {
  const resident = vi.spyOn(process.memoryUsage, 'rss').mockReturnValue(300e6)
  onTestFinished(() => resident.mockRestore())
  const { sender, receiver, socket } = await connection()
  const send = async () => {
    for (let count = 0; count < 100_000; count++) {
      sendPacket(socket.rawStream, 1e6 + count)
      if (count % 32 === 0) await Promise.all([sender.write(new Uint8Array(16 * 1024)), turn()])
    }
    await sender.close()
  }
  send().catch(() => {})
  await expect(lengthOf(receiver)).rejects.toThrow('Memory is short')
})

it('ends a stream whose message is too long, before it is whole', async () => {
  const { receiver, socket } = await connection()
  // The start of a message of 16 MiB.
  socket.rawStream.write(Buffer.alloc(300_000, 0xff))
  await expect(receiver.read()).rejects.toMatchObject({ code: 'TRANSPORT_OVERFLOW' })
})

it('carries many times the free backlog, with more repeats than data', async () => {
  const { sender, receiver, socket } = await connection()
  const send = async () => {
    for (let count = 0; count < 1024; count++) {
      await sender.write(new Uint8Array(16 * 1024))
      for (let repeat = 0; repeat < 20; repeat++) sendPacket(socket.rawStream, 0)
      await turn()
    }
    await sender.close()
  }
  expect(await Promise.all([send(), lengthOf(receiver)])).toEqual([undefined, 16 * MIB])
})

it('fails a dial, and nothing else, when no socket can be opened for its hole punch', async () => {
  raiseFirewalls()
  const address = await oddListener(plainNode(), { addresses4: [] })
  const { transport } = network()
  const dials = spy('connect')
  ;(await transport.dial(address)).abort()
  const { socket } = dials.mock.contexts[0]
  const realBind = Object.getPrototypeOf(socket).bind
  const bind = vi.spyOn(Object.getPrototypeOf(socket), 'bind').mockImplementation(function () {
    if (this.udx !== socket.udx) return realBind.apply(this, [0, '0.0.0.0'])
    throw new Error('too many open files')
  })
  onTestFinished(() => bind.mockRestore())
  await expect(transport.dial(address)).rejects.toThrow('No hole could be punched')
  expect(bind.mock.results.map(({ type }) => type)).toContain('throw')
})

it('can be dialled soon after an outage in which it began to listen', async () => {
  const route = `blackhole ${testDht.split(':')[0]}`
  ip(`route add ${route}`)
  const { address } = await listener().finally(() => ip(`route delete ${route}`))
  const { transport } = network()
  ;(await vi.waitFor(() => transport.dial(address), { timeout: 15_000, interval: 500 })).abort()
})

it('closes without waiting for bootstrap nodes that do not answer', async () => {
  // HyperDHT's default nodes are pinged one by one before a query can end.
  const pinged = spy('ping')
  vi.spyOn(HyperDht.prototype, '_resolveBootstrapNodes').mockImplementation(async function* () {
    await this.ping({ host: '127.0.0.1', port: 9 }).catch(({ code }) => outcomes.add(code))
    yield* []
  })
  onTestFinished(() => vi.restoreAllMocks())
  const outcomes = new Set()
  const dht = network([])
  dht.discovery.join({ cabalKey: new Uint8Array(32), addresses: [], onPeer() {} })
  await vi.waitUntil(() => pinged.mock.calls.length >= 2)
  await dht.close()
  expect([...outcomes]).toEqual(['REQUEST_DESTROYED'])
})
