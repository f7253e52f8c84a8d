import { EventEmitter } from 'node:events'
import { expect, it, onTestFinished, vi } from 'vitest'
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

const FROM = `dht://${'00'.repeat(32)}`

async function listening() {
  const self = { streams: [], refusals: [] }
  const createServer = (_, accept) => {
    Object.assign(self, { accept })
    return { listen: async () => {}, close: async () => {}, relayAddresses: [], refresh() {} }
  }
  const node = { createServer, remoteAddress: () => null, defaultKeyPair: { publicKey: Buffer.alloc(32) } }
  const { close } = await listen(
    { lease: async () => ({ node, release: async () => {} }) },
    (stream) => self.streams.push(stream),
    { onRefusal: (...refusal) => self.refusals.push(refusal) },
  )
  onTestFinished(close)
  return { ...self, close }
}

it('keeps only the newest 32 streams that have not greeted, and none once closed', async () => {
  const { accept, streams, refusals, close } = await listening()
  const [honest, ...silent] = Array.from({ length: 41 }, () => new Socket())
  accept(honest)
  honest.emit('data', GREETING)
  for (const socket of silent) accept(socket)

  expect(silent.filter(({ destroyed }) => !destroyed)).toEqual(silent.slice(-32))
  await close()
  expect(silent.every(({ destroyed }) => destroyed)).toBe(true)
  expect([honest.destroyed, streams.length]).toEqual([false, 1])
  expect(refusals).toEqual(Array(8).fill([FROM, 'More than 32 DHT streams had not greeted.']))
})

it('ends and reports a stream that does not greet in time', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const { accept, refusals } = await listening()
  const silent = new Socket()
  accept(silent)
  await vi.advanceTimersByTimeAsync(10_000)
  expect([silent.destroyed, refusals]).toEqual([true, [[FROM, `${FROM} sent no greeting in 10 s.`]]])
})
