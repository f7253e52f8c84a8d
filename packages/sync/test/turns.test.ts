import { VirtualClock } from '@cable/transport/virtual-clock'
import { expect, test } from 'vitest'
import { Turns } from '../src/turns.ts'

/** A clock on which steps take time, as well as timers. */
function workingClock() {
  const timers = new VirtualClock()
  let workedMs = 0
  const clock = { now: () => timers.now() + workedMs, after: (ms, callback) => timers.after(ms, callback) }
  return { timers, turns: new Turns(clock), work: (ms) => (workedMs += ms) }
}

test('a quiet peer goes ahead of any number that flood (wire 7.2.1.3)', async () => {
  const { timers, turns, work } = workingClock()
  const order = []
  const flood = async (inTurn) => {
    for (let step = 0; step < 10; step++) await inTurn(() => order.push('flood') + work(25))
  }
  const floods = Array.from({ length: 20 }, () => flood(turns.account()))
  await timers.advance(25)
  const { length } = order
  expect(length).toBeGreaterThan(20)
  expect(length).toBeLessThan(100)
  const quiet = turns.account()(() => order.push('quiet'))
  await timers.advance(500)
  await Promise.all([quiet, ...floods])
  expect(order.indexOf('quiet')).toBe(length)
  expect(timers.pending).toBe(0)
})

test('a step that fails or never ends does not hold up the next', async () => {
  const { timers, turns } = workingClock()
  await expect(turns.account()(() => Promise.reject(new Error('failed')))).rejects.toThrow('failed')
  void turns.account()(() => new Promise(() => {}))
  const next = turns.account()(() => 'ran')
  await timers.advance(100)
  expect(await next).toBe('ran')
})
