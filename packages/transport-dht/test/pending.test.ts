import { VirtualClock } from '@cable/transport/virtual-clock'
import { expect, it } from 'vitest'
import { PendingHandshakes } from '../src/pending.ts'

const key = Buffer.alloc(32)

it('has 64 places for a host and 128 in all, each freed by a connection or after 10 s', async () => {
  const clock = new VirtualClock()
  const pending = new PendingHandshakes(clock)
  const admitted = (host) =>
    Array.from({ length: 200 }).filter(() => !pending.admit(key, host).refusal).length
  expect(['10.0.0.1', '10.0.0.2', '10.0.0.3'].map(admitted)).toEqual([64, 64, 0])
  expect(pending.admit(key, '10.0.0.3').refusal).toBe('128 DHT handshakes were already pending.')
  pending.connected(Buffer.alloc(32, 1))
  pending.connected(key)
  expect(admitted('10.0.0.3')).toBe(1)
  await clock.advance(10_000)
  expect(admitted('10.0.0.3')).toBe(64)
})
