import { EventEmitter } from 'node:events'
import { expect, it } from 'vitest'
import { listen } from '../src/listen.ts'
import { GREETING } from '../src/windowed.ts'

class Socket extends EventEmitter {
  remotePublicKey = Buffer.alloc(32)
  opened = Promise.resolve(false)
  destroyed = false
  write = () => true
  destroy() {
    if (this.destroyed) return
    this.destroyed = true
    this.emit('close')
  }
}

it('keeps only the newest 32 streams that have not greeted, and none once closed', async () => {
  let accept = (_) => {}
  const createServer = (_, onConnection) => {
    accept = onConnection
    return { listen: async () => {}, close: async () => {}, relayAddresses: [] }
  }
  const node = { createServer, remoteAddress: () => null, defaultKeyPair: { publicKey: Buffer.alloc(32) } }
  const streams = []
  const listener = await listen({ lease: async () => ({ node, release: async () => {} }) }, (stream) =>
    streams.push(stream),
  )
  const [honest, ...silent] = Array.from({ length: 41 }, () => new Socket())
  accept(honest)
  honest.emit('data', GREETING)
  for (const socket of silent) accept(socket)

  expect(silent.filter(({ destroyed }) => !destroyed)).toEqual(silent.slice(-32))
  await listener.close()
  expect(silent.every(({ destroyed }) => destroyed)).toBe(true)
  expect([honest.destroyed, streams.length]).toEqual([false, 1])
})
