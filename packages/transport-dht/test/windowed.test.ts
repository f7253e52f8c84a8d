import { EventEmitter } from 'node:events'
import { socketStream } from '@cable/transport'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { WindowedSocket } from '../src/windowed.ts'

const MIB = 1024 * 1024

/** A stream on a socket that, like HyperDHT's, takes whatever it is given. */
function open() {
  const sent: Uint8Array[] = []
  const socket = Object.assign(new EventEmitter(), {
    write: (message: Uint8Array) => sent.push(message) > 0,
    flush: async () => true,
    end() {},
    destroy() {},
    pause() {},
    resume() {},
  })
  const stream = socketStream(new WindowedSocket(socket, 'dht://peer'), 'dht://peer')
  const receive = (message: Uint8Array, times = 1) => {
    for (let count = 0; count < times; count++) socket.emit('data', message)
  }
  return { stream, sent, receive }
}

it('sends one window, and then only what is granted', async () => {
  const { stream, sent, receive } = open()
  const dataBytes = () => sent.reduce((sum, message) => sum + message.length - 1, 0)
  const writing = stream.write(new Uint8Array(2.5 * MIB))
  expect(dataBytes()).toBe(2 * MIB)
  receive(Uint8Array.of(1))
  expect(dataBytes()).toBe(2.25 * MIB)
  receive(Uint8Array.of(1))
  await writing
})

it('grants only as it reads, even after its own close', async () => {
  const { stream, sent, receive } = open()
  await stream.close()
  receive(new Uint8Array(1 + MIB / 16), 32)
  expect(sent.map(([kind]) => kind)).toEqual([2])
  for (let count = 0; count < 32; count++) await stream.read()
  expect(sent.map(([kind]) => kind)).toEqual([2, ...Array(8).fill(1)])
})

it.each([
  ['overruns the window', new Uint8Array(1 + MIB), 3],
  ['overruns it with single bytes', new Uint8Array(2), 2049],
  ['grants what was never used', Uint8Array.of(1), 1],
  ['sends an unknown kind', Uint8Array.of(3), 1],
])('hangs up on a peer that %s', async (_, message, times) => {
  const { stream, receive } = open()
  receive(message, times)
  await expect(stream.write(Uint8Array.of(1))).rejects.toThrow('flow control')
})

it('makes bytes, an end or a TransportError of any messages', async () => {
  const property = fc.asyncProperty(fc.array(fc.uint8Array({ max: 3 })), async (messages) => {
    const { stream, receive } = open()
    for (const message of [...messages, Uint8Array.of(2)]) receive(message)
    try {
      while (await stream.read());
    } catch (error) {
      expect(error).toMatchObject({ name: 'TransportError' })
    }
  })
  await fc.assert(property, { seed: 1 })
})
