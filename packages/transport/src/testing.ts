/**
 * The suite that a transport must pass. It needs vitest.
 *
 * @module
 */
import { describe, expect, it, onTestFinished } from 'vitest'
import type { ByteStream, Listener, Transport } from './interfaces.ts'

/** What {@link transportContract} tests. */
export interface TransportFixture {
  /** The transport that listens. */
  server: Transport
  /** The transport that dials. */
  client: Transport
  /** An address at which the server can listen, such as `tcp://127.0.0.1:0`. */
  address: string
}

type Setup = () => TransportFixture | Promise<TransportFixture>

/** Declares the vitest tests that every transport must pass. `setup` runs inside each test. */
export function transportContract(
  name: string,
  setup: () => TransportFixture | Promise<TransportFixture>,
): void {
  describe(`${name} keeps the transport contract`, () => {
    carriesBytes(setup)
    endsStreams(setup)
    dialsAndListens(setup)
  })
}

function carriesBytes(setup: Setup): void {
  it('carries small, empty and large writes in order, both ways at once', async () => {
    const { dialled, accepted } = await connect(setup)
    const writes = [1, 0, 70_000, 3, 2_500_000, 65_536].map(pattern)
    const expected = digest(writes)
    const exchange = async (stream: ByteStream): Promise<void> => {
      const received = readAll(stream)
      await Promise.all(writes.map((bytes) => stream.write(bytes)))
      await stream.close()
      expect(digest(await received)).toEqual(expected)
    }
    await Promise.all([exchange(dialled), exchange(accepted)])
  })

  it.each(['dialled', 'accepted'] as const)('holds back the %s side until its peer reads', async (side) => {
    const streams = await connect(setup)
    const writer = streams[side]
    const block = pattern(256 * 1024)
    let written = 0
    let last: Promise<void>
    do {
      last = writer.write(block)
      written += block.length
      expect(written).toBeLessThan(30_000_000)
    } while (await resolvesSoon(last))
    const received = readAll(side === 'dialled' ? streams.accepted : streams.dialled)
    await last
    await writer.close()
    expect(digest(await received).length).toBe(written)
  })

  it('refuses a second read while one is waiting', async () => {
    const { dialled, accepted } = await connect(setup)
    const first = accepted.read()
    await expect(accepted.read()).rejects.toMatchObject({ code: 'TRANSPORT_CONCURRENT_READ' })
    await dialled.write(Uint8Array.of(7))
    expect(await first).toEqual(Uint8Array.of(7))
  })
}

function endsStreams(setup: Setup): void {
  it('lets the other side answer after a close', async () => {
    const { dialled, accepted } = await connect(setup)
    await dialled.write(Uint8Array.of(1))
    await Promise.all([dialled.close(), dialled.close()])
    await expect(dialled.write(Uint8Array.of(9))).rejects.toMatchObject({ code: 'TRANSPORT_CLOSED' })
    expect(await readAll(accepted)).toEqual([Uint8Array.of(1)])
    expect(await accepted.read()).toBeUndefined()
    await accepted.write(Uint8Array.of(2))
    await accepted.close()
    expect(await readAll(dialled)).toEqual([Uint8Array.of(2)])
  })

  it('rejects pending and later calls with the reason for an abort', async () => {
    const { dialled } = await connect(setup)
    const reason = new Error('Enough.')
    const pending = Promise.allSettled([dialled.read(), dialled.write(new Uint8Array(24_000_000))])
    dialled.abort(reason)
    expect(await pending).toEqual(Array(2).fill({ status: 'rejected', reason }))
    await expect(dialled.read()).rejects.toBe(reason)
    await expect(dialled.write(Uint8Array.of(1))).rejects.toBe(reason)
    await dialled.close()
  })

  it('does not leave the other side waiting after an abort', async () => {
    const { dialled, accepted } = await connect(setup)
    dialled.abort()
    expect([undefined, 'TransportError']).toContain(await accepted.read().catch((error: Error) => error.name))
  })
}

function dialsAndListens(setup: Setup): void {
  it('names the other side of each stream', async () => {
    const { dialled, accepted, listener, server } = await connect(setup)
    expect(dialled.remoteAddress).toBe(listener.address)
    expect(server.schemes).toContain(accepted.remoteAddress.split('://')[0])
  })

  it('keeps accepted streams, and takes no more, once the listener has closed', async () => {
    const { dialled, accepted, listener, client } = await connect(setup)
    await Promise.all([listener.close(), listener.close()])
    await dialled.write(Uint8Array.of(5))
    expect(await accepted.read()).toEqual(Uint8Array.of(5))
    await expect(client.dial(listener.address)).rejects.toMatchObject({ name: 'TransportError' })
  })

  it('cancels a dial by its signal, but not a stream that is open', async () => {
    const controller = new AbortController()
    const { dialled, accepted, listener, client } = await connect(setup, controller.signal)
    const reason = new Error('Changed my mind.')
    const dialling = client.dial(listener.address, { signal: controller.signal })
    controller.abort(reason)
    await expect(dialling).rejects.toBe(reason)
    await expect(client.dial(listener.address, { signal: controller.signal })).rejects.toBe(reason)
    await dialled.write(Uint8Array.of(5))
    expect(await accepted.read()).toEqual(Uint8Array.of(5))
  })

  it.each(['', 'other://localhost:1'])('rejects the address "%s"', async (address) => {
    const { client, server } = await setup()
    await expect(client.dial(address)).rejects.toMatchObject({ code: 'TRANSPORT_BAD_ADDRESS' })
    await expect(server.listen?.(address, () => {})).rejects.toMatchObject({ code: 'TRANSPORT_BAD_ADDRESS' })
  })
}

interface Connection extends TransportFixture {
  listener: Listener
  dialled: ByteStream
  accepted: ByteStream
}

async function connect(setup: Setup, signal?: AbortSignal): Promise<Connection> {
  const fixture = await setup()
  const streams: ByteStream[] = []
  let onFirst: (stream: ByteStream) => void
  const first = new Promise<ByteStream>((resolve) => {
    onFirst = resolve
  })
  const listener = await fixture.server.listen?.(fixture.address, (stream) => {
    streams.push(stream)
    onFirst(stream)
  })
  if (!listener) throw new Error('The server transport cannot listen.')
  onTestFinished(() => {
    for (const stream of streams) stream.abort()
    return listener.close()
  })
  const dialled = await fixture.client.dial(listener.address, { signal })
  streams.push(dialled)
  return { ...fixture, listener, dialled, accepted: await first }
}

async function readAll(stream: ByteStream): Promise<Uint8Array[]> {
  const chunks: Uint8Array[] = []
  for (let chunk = await stream.read(); chunk; chunk = await stream.read()) chunks.push(chunk)
  return chunks
}

function pattern(length: number): Uint8Array {
  const bytes = new Uint8Array(length)
  for (let index = 0; index < length; index++) bytes[index] = (index + length) % 251
  return bytes
}

/** Stands for the bytes however they were split, and is far quicker to compare. */
function digest(chunks: readonly Uint8Array[]): { length: number; checksum: number } {
  let length = 0
  let checksum = 0
  for (const chunk of chunks) {
    length += chunk.length
    checksum = chunk.reduce((sum, byte) => (Math.imul(sum, 31) + byte) | 0, checksum)
  }
  return { length, checksum }
}

/** A stall has no event to wait for. A slow machine ends the wait early, which cannot fail the test. */
function resolvesSoon(promise: Promise<void>): Promise<boolean> {
  return Promise.race([
    promise.then(() => true),
    new Promise<boolean>((resolve) => setTimeout(resolve, 150, false)),
  ])
}
