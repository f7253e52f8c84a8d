import fc from 'fast-check'
import { expect, it, onTestFinished, vi } from 'vitest'
import { systemClock } from '../src/index.ts'
import { VirtualClock } from '../src/virtual-clock.ts'

it('fires virtual timers by time and then by age, except those cancelled', async () => {
  const timers = fc.array(fc.record({ ms: fc.nat(20), cancelled: fc.boolean() }), { size: 'medium' })
  const property = fc.asyncProperty(timers, async (plan) => {
    const clock = new VirtualClock(0)
    const fired: number[][] = []
    plan.forEach(({ ms, cancelled }, index) => {
      const cancel = clock.after(ms, () => fired.push([clock.now(), index]))
      if (cancelled) cancel()
    })
    await clock.advance(20)
    const expected = plan.flatMap(({ ms, cancelled }, index) => (cancelled ? [] : [[ms, index] as const]))
    expect(fired).toEqual(expected.sort((a, b) => a[0] - b[0]))
    expect([clock.now(), clock.pending]).toEqual([20, 0])
  })
  await fc.assert(property, { seed: 1 })
})

it('lets a long chain of promise jobs finish before the next virtual timer', async () => {
  const clock = new VirtualClock(0)
  const fired: number[] = []
  clock.after(1, async () => {
    for (let step = 0; step < 1000; step++) await undefined
    clock.after(1, () => fired.push(clock.now()))
  })
  clock.after(3, () => fired.push(clock.now()))
  await clock.advance(3)
  expect(fired).toEqual([2, 3])
})

it('waits for longer than setTimeout can', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const callback = vi.fn()
  systemClock.after(2 ** 32, callback)
  vi.advanceTimersByTime(2 ** 32 - 1)
  expect(callback).not.toHaveBeenCalled()
  vi.advanceTimersByTime(1)
  expect(callback).toHaveBeenCalledOnce()
})
