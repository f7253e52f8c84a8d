import { expect, it } from 'vitest'
import { type ByteStream, MemoryNetwork, messagePair, streamPair } from '../src/index.ts'
import { transportContract } from '../src/testing.ts'
import { VirtualClock } from '../src/virtual-clock.ts'

for (const delayMs of [0, 1]) {
  transportContract(`MemoryNetwork with a delay of ${delayMs} ms`, () => {
    const network = new MemoryNetwork({ delayMs: () => delayMs })
    return { server: network.transport('a'), client: network.transport('b'), address: 'memory://a:0' }
  })
}

async function connected(delayMs = () => 10) {
  const clock = new VirtualClock(0)
  const network = new MemoryNetwork({ clock, delayMs })
  const seen: (number | string)[] = []
  const collect = async (stream: ByteStream) => {
    for (let chunk = await stream.read(); chunk; chunk = await stream.read()) seen.push(...chunk)
    seen.push('end')
  }
  await network.transport('a').listen('memory://a:1', (stream) => {
    collect(stream).catch((error) => seen.push(error.code))
  })
  const dial = (from = 'b') => network.transport(from).dial('memory://a:1')
  const [stream] = await Promise.all([dial(), clock.advance(1000)])
  return { clock, network, seen, stream, dial }
}

it('delays bytes on the given clock, and keeps their order when delays vary', async () => {
  const delays = [1, 1, 50, 5, 0, 0]
  const { clock, seen, stream } = await connected(() => delays.shift() ?? 0)
  for (const byte of [1, 2, 3]) await stream.write(Uint8Array.of(byte))
  await stream.close()
  await clock.advance(49)
  expect(seen).toEqual([])
  await clock.advance(1)
  expect(seen).toEqual([1, 2, 3, 'end'])
  expect(clock.pending).toBe(0)
})

it('loses what is on its way in a cut, tells both ends, and allows a new dial', async () => {
  const { clock, network, seen, stream, dial } = await connected()
  await stream.write(Uint8Array.of(1))
  network.cut('A', 'b')
  await expect(stream.read()).rejects.toMatchObject({ code: 'TRANSPORT_RESET' })
  const [again] = await Promise.all([dial(), clock.advance(20)])
  await again.write(Uint8Array.of(2))
  await clock.advance(10)
  expect(seen).toEqual(['TRANSPORT_RESET', 2])
})

it('breaks and refuses connections across a partition, but not within a group', async () => {
  const { clock, network, stream, dial } = await connected()
  const halfway = dial().catch((error) => error.code)
  await clock.advance(15)
  network.partition([['a', 'c'], ['b']])
  expect(await halfway).toBe('TRANSPORT_RESET')
  await expect(stream.write(Uint8Array.of(1))).rejects.toMatchObject({ code: 'TRANSPORT_RESET' })
  await expect(dial()).rejects.toMatchObject({ code: 'TRANSPORT_UNREACHABLE' })
  network.partition([['b']])
  const [inside] = await Promise.all([dial('c'), clock.advance(20)])
  expect(inside.remoteAddress).toBe('memory://a:1')
})

it('tells nobody of a silent partition, and leaves no gap when it heals', async () => {
  const { clock, network, seen, stream, dial } = await connected()
  network.partition([['a'], ['b']], { silent: true })
  await stream.write(Uint8Array.of(1))
  stream.abort()
  const dialling = dial().catch((error) => error.code)
  await clock.advance(30_000)
  expect(await dialling).toBe('TRANSPORT_TIMEOUT')
  expect(seen).toEqual([])
  network.heal()
  await clock.advance(0)
  expect(seen).toEqual([1, 'TRANSPORT_RESET'])
})

it("refuses an address that is in use or another host's", async () => {
  const { network } = await connected()
  const listen = (host: string) => network.transport(host).listen('memory://a:1', () => {})
  await expect(listen('a')).rejects.toMatchObject({ code: 'TRANSPORT_ADDRESS_IN_USE' })
  await expect(listen('b')).rejects.toMatchObject({ code: 'TRANSPORT_ADDRESS_UNAVAILABLE' })
})

it('passes a byte round a ring of 1,000 hosts', async () => {
  const clock = new VirtualClock(0)
  const network = new MemoryNetwork({ clock, delayMs: () => 5 })
  let arrivedAt = 0
  const send = async (from: number) => {
    const stream = await network.transport(`h${from}`).dial(`memory://h${(from + 1) % 1000}:1`)
    await stream.write(Uint8Array.of(1))
  }
  for (let host = 0; host < 1000; host++) {
    await network.transport(`h${host}`).listen(`memory://h${host}:1`, async (stream) => {
      await stream.read()
      if (host === 0) arrivedAt = clock.now()
      else await send(host)
    })
  }
  await Promise.all([send(0), clock.advance(60_000)])
  expect(arrivedAt).toBe(1000 * 15)
})

it('keeps message boundaries in a message pair, with back-pressure', async () => {
  const [first, second] = messagePair()
  let hasRoom = false
  const writing = first.write([Uint8Array.of(1), new Uint8Array(300_000)]).then(() => {
    hasRoom = true
  })
  expect(await second.read()).toEqual(Uint8Array.of(1))
  expect(hasRoom).toBe(false)
  expect(await second.read()).toHaveLength(300_000)
  await writing
})

it('gives the reader of a stream pair its own copy', async () => {
  const [first, second] = streamPair()
  const bytes = Uint8Array.of(1)
  await first.write(bytes)
  ;(await second.read())?.fill(0)
  expect(bytes).toEqual(Uint8Array.of(1))
})
