import { CipherState } from '@cable/noise'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { withDefaults } from '../src/options.ts'
import { FramedStream } from '../src/secure-stream.ts'
import { connect, failure, filled, hex, sample, tappedPair } from './support.ts'

const settled = () => new Promise(setImmediate)

it('carries messages both ways, each batch in one write (handshake 4)', async () => {
  const { a, b, dialled } = await connect()
  const messages = [sample(1), sample(70_000), sample(200)]
  await a.write(messages)
  await a.write([])
  await b.write([sample(3)])
  expect(dialled.sent).toHaveLength(3)
  for (const message of messages) expect(hex(await b.read())).toBe(hex(message))
  expect(await a.read()).toEqual(sample(3))
})

it('makes a writer wait for a reader', async () => {
  const { a, b } = await connect()
  const written = vi.fn()
  const writing = a.write([sample(300_000)]).then(written)
  await settled()
  expect(written).not.toHaveBeenCalled()
  expect((await b.read()).length).toBe(300_000)
  await writing
})

it('answers an end-of-stream marker with its own, and loses nothing either way (handshake 4.4)', async () => {
  const { a, b, accepted, dialled } = await connect()
  await a.write([sample(1)])
  const closing = a.close()
  expect(a.close()).toBe(closing)
  await expect(a.write([sample(1)])).rejects.toMatchObject(failure('HANDSHAKE_CLOSED'))
  expect(await b.read()).toEqual(sample(1))
  await b.write([sample(2)])
  expect(await b.read()).toBeUndefined()
  await closing
  expect(accepted.sent.at(-1)).toHaveLength(36)
  expect([await a.read(), await a.read(), await a.read()]).toEqual([sample(2), undefined, undefined])
  expect([await accepted.read(), await dialled.read()]).toEqual([undefined, undefined])
})

it('closes while a read is waiting, and while both directions are full (handshake 4.4)', async () => {
  const { a, b } = await connect({ clock: new VirtualClock() })
  const reading = a.read()
  await Promise.all([a.write([sample(300_000)]), b.write([sample(300_000)]), a.close(), b.close()])
  expect([(await reading).length, (await b.read()).length]).toEqual([300_000, 300_000])
  expect([await a.read(), await b.read()]).toEqual([undefined, undefined])
})

it('stops waiting for a marker that never comes (handshake 4.4)', async () => {
  const clock = new VirtualClock()
  const { a } = await connect({ clock })
  await Promise.all([a.close(), clock.advance(10_000)])
  await expect(a.read()).rejects.toMatchObject(failure('HANDSHAKE_TIMEOUT'))
})

it('does not pile up what a peer goes on sending after close', async () => {
  const { a, b } = await connect({ clock: new VirtualClock(), maxMessageBytes: 1000 })
  const closing = a.close()
  for (let count = 0; count < 3; count++) await b.write([sample(900)])
  await closing
  for (let count = 0; count < 3; count++) expect(await a.read()).toEqual(sample(900))
})

it.each([
  ['closes between frames', (raw) => raw.close()],
  ['closes inside a frame', (raw) => raw.write(filled(0, 19)).then(raw.close)],
  ['breaks', (raw) => raw.abort()],
])('reports a connection that %s with no marker as cut short (handshake 4.4)', async (_, end) => {
  const { a, b, dialled } = await connect()
  await a.write([sample(1)])
  await end(dialled)
  expect(await b.read()).toEqual(sample(1))
  await expect(b.read()).rejects.toMatchObject(failure('HANDSHAKE_CUT_SHORT'))
  await expect(b.write([sample(1)])).rejects.toMatchObject(failure('HANDSHAKE_CUT_SHORT'))
  await b.close()
})

it('ends cleanly when the peer sends its marker and is gone at once (handshake 4.4)', async () => {
  const { a, b, dialled } = await connect()
  void a.close()
  dialled.abort()
  expect(await b.read()).toBeUndefined()
  await b.close()
  expect(await b.read()).toBeUndefined()
})

describe('with a thousand tiny frames in one chunk (wire 7.2.1.3)', () => {
  const messages = Array.from({ length: 1000 }, (_, index) => Uint8Array.of(index))

  async function flooded() {
    const clock = new VirtualClock()
    const ends = await connect({ clock })
    await ends.a.write(messages)
    const { mock, mockRestore } = vi.spyOn(CipherState.prototype, 'decrypt')
    onTestFinished(mockRestore)
    return { ...ends, clock, decryptedFrames: () => mock.calls.length / 2 }
  }

  async function readAll(stream) {
    const read = []
    for (let message = await stream.read(); message; message = await stream.read()) read.push(message)
    return read
  }

  it('decrypts little more than is read', async () => {
    const { b, decryptedFrames } = await flooded()
    for (const [index, message] of messages.entries()) {
      expect(await b.read()).toEqual(message)
      expect(decryptedFrames() - index).toBeGreaterThanOrEqual(1)
      expect(decryptedFrames() - index).toBeLessThan(32)
    }
  })

  it('lets the event loop turn while it closes, and loses none', async () => {
    const { a, b, clock, decryptedFrames } = await flooded()
    const done = Promise.all([readAll(b), b.close()])
    await settled()
    expect(decryptedFrames()).toBeLessThan(100)
    const [[read]] = await Promise.all([done, a.close(), clock.advance(100)])
    expect(read).toEqual(messages)
  })

  it('loses none if the marker is among them and the peer is gone before they are read', async () => {
    const clock = new VirtualClock()
    const { a, b, dialled } = await connect({ clock })
    const held = []
    dialled.alter = (bytes) => held.push(bytes) && sample(0)
    await a.write(messages)
    void a.close()
    dialled.alter = (bytes) => bytes
    await dialled.write(Buffer.concat(held))
    const first = await b.read()
    dialled.abort()
    const [, rest] = await Promise.all([b.close(), b.close().then(() => readAll(b)), clock.advance(100)])
    expect([first, ...rest]).toEqual(messages)
  })
})

it('ends the connection on a replayed frame (handshake 4)', async () => {
  const { a, b, dialled } = await connect()
  dialled.alter = (bytes) => Buffer.concat([bytes, bytes])
  await a.write([sample(1)])
  expect(await b.read()).toEqual(sample(1))
  await expect(b.read()).rejects.toMatchObject(failure('HANDSHAKE_NOT_AUTHENTIC'))
  await expect(a.read()).rejects.toMatchObject(failure('HANDSHAKE_CUT_SHORT'))
})

it('refuses a message above the limit when only its length has come', async () => {
  const { a, b, dialled } = await connect({ maxMessageBytes: 100 })
  dialled.alter = (bytes) => bytes.subarray(0, 20)
  await a.write([sample(101)])
  await expect(b.read()).rejects.toMatchObject(failure('HANDSHAKE_TOO_LARGE'))
})

it('refuses an empty message, and goes on', async () => {
  const { a, b } = await connect()
  await expect(a.write([sample(1), sample(0)])).rejects.toMatchObject(failure('HANDSHAKE_BAD_ARGUMENT'))
  await a.write([sample(2)])
  expect(await b.read()).toEqual(sample(2))
})

it('rejects waiting and later calls with the reason for an abort', async () => {
  const { a } = await connect()
  const reason = new Error('Enough.')
  const calls = [a.read(), a.write([sample(300_000)])]
  a.abort(reason)
  for (const outcome of await Promise.allSettled([...calls, a.read()])) expect(outcome.reason).toBe(reason)
})

it('ends the session when its nonces run out (handshake 4)', async () => {
  const [ours, theirs] = tappedPair()
  const send = new CipherState(filled(1), { nonce: 2n ** 64n - 4n })
  const session = {
    send,
    receive: new CipherState(filled(2)),
    remoteKey: filled(3),
    handshakeHash: filled(4),
  }
  const stream = new FramedStream(ours, session, sample(0), withDefaults({}))
  await stream.write([sample(1)])
  await expect(stream.write([sample(1)])).rejects.toMatchObject(failure('HANDSHAKE_NONCES_EXHAUSTED'))
  expect(await theirs.read()).toHaveLength(37)
  await expect(theirs.read()).rejects.toThrow()
})
