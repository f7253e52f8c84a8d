import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import type { ByteStream } from '@cable/transport'
import { expect, it, onTestFinished, vi } from 'vitest'
import { type WebSocket, WebSocketServer } from 'ws'
import { WebSocketDuplex } from '../src/duplex.ts'
import { wsTransport } from '../src/index.ts'
import { listening } from './listening.ts'
import { turnCounter, upgraded } from './raw.ts'

const repeated = (count: number, frame: number[]) => Buffer.alloc(count * frame.length, Buffer.from(frame))
const PING = [0x89, 0x80, 0, 0, 0, 0]
const PONG = [0x8a, 0x80, 0, 0, 0, 0]
const ONE_BYTE = [0x82, 0x81, 0, 0, 0, 0, 7]
const END = [0x82, 0x80, 0, 0, 0, 0]

async function lengthOf(stream: ByteStream | undefined, onChunk = () => {}) {
  let length = 0
  for (let chunk = await stream?.read(); chunk; chunk = await stream?.read()) {
    length += chunk.length
    onChunk()
  }
  return length
}

async function dialledPair() {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 })
  onTestFinished(() => server.close())
  await once(server, 'listening')
  const [stream, [socket, request]] = await Promise.all([
    wsTransport().dial(`ws://127.0.0.1:${(server.address() as AddressInfo).port}`),
    once(server, 'connection'),
  ])
  onTestFinished(() => stream.abort())
  return { stream, socket: socket as WebSocket, raw: request.socket }
}

it.each([
  ['pings', PING],
  ['pongs', PONG],
])('hangs up on a flood of %s, and says so', async (_, frame) => {
  const { port, accepted } = await listening()
  ;(await upgraded(port)).write(Buffer.concat([repeated(5000, frame), Buffer.from(END)]))
  await expect((await accepted).read()).rejects.toMatchObject({
    code: 'TRANSPORT_OVERFLOW',
    message: expect.stringContaining('pings and pongs'),
  })
})

it('answers the latest of the pings that piled up, and allows a steady heartbeat for ever', async () => {
  vi.useFakeTimers({ toFake: ['performance'] })
  onTestFinished(() => void vi.useRealTimers())
  const { stream, socket } = await dialledPair()
  for (let round = 0; round < 4; round++) {
    for (let count = 0; count < 250; count++) {
      socket.pong()
      socket.ping(`${count}`)
    }
    await new Promise((resolve) => socket.on('pong', (payload) => `${payload}` === '249' && resolve(0)))
    vi.advanceTimersByTime(60_000)
  }
  socket.send(Uint8Array.of(1))
  expect(await stream.read()).toEqual(Uint8Array.of(1))
})

it('takes any number of tiny messages, one read in each turn of the event loop', async () => {
  const { port, accepted } = await listening()
  ;(await upgraded(port)).write(Buffer.concat([repeated(100_000, ONE_BYTE), Buffer.from(END)]))
  const turns = turnCounter()
  expect(await lengthOf(await accepted, turns.count)).toBe(100_000)
  expect(turns.most).toBeLessThan(20_000)
})

it('takes turns on a dialled stream too', async () => {
  const { stream, raw } = await dialledPair()
  raw.write(Buffer.concat([repeated(200_000, [0x82, 1, 7]), Buffer.of(0x82, 0)]))
  const turns = turnCounter()
  expect(await lengthOf(stream, turns.count)).toBe(200_000)
  expect(turns.most).toBeLessThan(45_000)
})

it('makes one error, however many bad messages a read holds', async () => {
  const fail = vi.spyOn(WebSocketDuplex.prototype, 'fail')
  onTestFinished(() => fail.mockRestore())
  const { port, accepted } = await listening()
  ;(await upgraded(port)).write(repeated(1000, [0x81, 0x80, 0, 0, 0, 0]))
  await expect((await accepted).read()).rejects.toThrow('sent text')
  expect(fail).toHaveBeenCalledOnce()
})

/** Sends 40,000 bytes of a message, and waits until the listener has them. Returns what sends the rest. */
async function begin(port: number, before: number[] = []) {
  const socket = await upgraded(port)
  const fragment = [0x02, 0xfe, 0x9c, 0x40, 0, 0, 0, 0]
  socket.write(
    Buffer.concat([Buffer.from([...before, ...fragment]), Buffer.alloc(40_000), Buffer.from(PING)]),
  )
  await new Promise((resolve) => socket.on('data', (bytes) => bytes.includes(0x8a) && resolve(0)))
  return () => socket.write(Buffer.from([0x80, 0x80, 0, 0, 0, 0, ...END]))
}

it.each([
  ['first', []],
  ['later', ONE_BYTE],
])('gives up the oldest unfinished %s message when they outgrow their budget', async (_, before) => {
  const { port, streams } = await listening({ limits: { unfinishedBytes: 100_000 } })
  const finishes = [await begin(port, before), await begin(port, before), await begin(port, before)]
  for (const finish of finishes) finish()
  await expect(lengthOf(streams[0])).rejects.toMatchObject({
    code: 'TRANSPORT_OVERFLOW',
    message: expect.stringContaining('oldest unfinished'),
  })
  for (const stream of streams.slice(1)) expect(await lengthOf(stream)).toBeGreaterThanOrEqual(40_000)
})

it('spares streams that were written to, are between messages or wait for their reader', async () => {
  const { address, port, streams } = await listening({ limits: { unfinishedBytes: 100_000 } })
  const finish = await begin(port)
  await streams[0]?.write(Uint8Array.of(1))
  const resting = await wsTransport().dial(address)
  await resting.write(new Uint8Array(30_000))
  await streams[1]?.read()
  const finishUnread = await begin(port, [...repeated(300, ONE_BYTE)])
  for (let count = 0; count < 4; count++) await begin(port)
  finish()
  finishUnread()
  await resting.close()
  expect(await Promise.all(streams.slice(0, 3).map((stream) => lengthOf(stream)))).toEqual([
    40_000, 0, 40_300,
  ])
})

it('takes a megabyte from each of many diallers when the listener only reads', async () => {
  const { address, streams } = await listening()
  const dialled = await Promise.all(Array.from({ length: 40 }, () => wsTransport().dial(address)))
  for (const stream of dialled) void stream.write(new Uint8Array(1_000_000)).then(() => stream.close())
  expect(await Promise.all(streams.map((stream) => lengthOf(stream)))).toEqual(Array(40).fill(1_000_000))
})

it.each([
  [1001, 'code 1001: it is going away.'],
  [1009, 'code 1009: a message was too big for it.'],
  [1013, 'code 1013: it is busy, so try again later.'],
  [4321, 'code 4321.'],
])('names close code %i', async (code, words) => {
  const { stream, socket } = await dialledPair()
  socket.close(code, 'words of a stranger')
  await expect(stream.read()).rejects.toMatchObject({
    code: 'TRANSPORT_RESET',
    message: `${stream.remoteAddress} closed the WebSocket with ${words}`,
  })
})

it("takes a browser's abort for a broken connection", async () => {
  const { stream, socket } = await dialledPair()
  socket.close(4000)
  await expect(stream.read()).rejects.toThrow('was broken')
})

it('says so when wss:// meets a listener without TLS', async () => {
  const address = (await listening()).address.replace('ws:', 'wss:')
  await expect(wsTransport().dial(address)).rejects.toMatchObject({
    code: 'TRANSPORT_FAILED',
    message: `Could not use ${address}: it answered without TLS, so check the port, or dial ws:// in place of wss://.`,
  })
})
