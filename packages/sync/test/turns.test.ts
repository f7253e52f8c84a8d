import { VirtualClock } from '@cable/transport/virtual-clock'
import { expect, test } from 'vitest'
import { Turns } from '../src/turns.ts'
import { workingClock } from './working-clock.ts'

const link = { ended: false }

function setUp() {
  const timers = new VirtualClock()
  const clock = workingClock(timers)
  return { timers, turns: new Turns(clock, 25), work: clock.work }
}

test('a quiet peer goes ahead of any number that flood (wire 7.2.1.3)', async () => {
  const { timers, turns, work } = setUp()
  const order = []
  const flood = async (inTurn) => {
    for (let step = 0; step < 10; step++) await inTurn(() => order.push('flood') + work(25))
  }
  const floods = Array.from({ length: 20 }, () => flood(turns.account(link)))
  await timers.advance(45)
  const { length } = order
  expect(length).toBeGreaterThan(40)
  expect(length).toBeLessThan(100)
  const quiet = turns.account(link)(() => order.push('quiet'))
  await timers.advance(500)
  await Promise.all([quiet, ...floods])
  expect(order.indexOf('quiet')).toBe(length)
  expect(timers.pending).toBe(0)
})

test('a step that fails or never ends does not hold up the next', async () => {
  const { timers, turns } = setUp()
  await expect(turns.account(link)(() => Promise.reject(new Error('failed')))).rejects.toThrow('failed')
  void turns.account(link)(() => new Promise(() => {}))
  const next = turns.account(link)(() => 'ran')
  await timers.advance(100)
  expect(await next).toBe('ran')
})

test('a peer that has been quiet goes ahead of newcomers, who may be flooders that came back', async () => {
  const { timers, turns, work } = setUp()
  const order = []
  const quiet = turns.account(link)
  await quiet(() => work(1))
  await timers.advance(1000)
  const steps = Array.from({ length: 10 }, () => turns.account(link)(() => order.push('new') + work(25)))
  steps.push(quiet(() => order.push('quiet')))
  await timers.advance(100)
  await Promise.all(steps)
  expect(order.indexOf('quiet')).toBe(1)
})

test('asking for many steps at once gains an account no turns', async () => {
  const { timers, turns, work } = setUp()
  const order = []
  const [greedy, modest] = [turns.account(link), turns.account(link)]
  const steps = Array.from({ length: 10 }, (_, number) => greedy(() => order.push(number) + work(25)))
  steps.push(modest(() => order.push('modest')))
  await timers.advance(100)
  await Promise.all(steps)
  expect(order).toEqual([0, 'modest', 1, 2, 3, 4, 5, 6, 7, 8, 9])
})

test('the steps of a connection that has ended do not wait, since they hold its memory', async () => {
  const { timers, turns, work } = setUp()
  const order = []
  const ending = { ended: false }
  const flooder = turns.account(ending)
  await flooder(() => work(50))
  const steps = [1, 2].map(() => flooder(() => order.push('ended')))
  steps.push(turns.account(link)(() => order.push('other')))
  ending.ended = true
  turns.flush(ending)
  await timers.advance(100)
  await Promise.all(steps)
  expect(order).toEqual(['ended', 'ended', 'other'])
})

test.each([
  [1, 'unlucky'],
  [2, 'steady'],
])('after %i long steps in a row, the %s peer goes first', async (longSteps, first) => {
  const { timers, turns, work } = setUp()
  const [unlucky, steady] = [turns.account(link), turns.account(link)]
  await timers.advance(60_000)
  const run = (step) => Promise.all([step, timers.advance(5)])
  for (const _ of [1, 2, 3, 4]) await run(steady(() => work(5)))
  for (let step = 0; step < longSteps; step++) await run(unlucky(() => work(50)))
  const order = []
  const busy = turns.account(link)(() => work(10))
  await run(Promise.all([busy, steady(() => order.push('steady')), unlucky(() => order.push('unlucky'))]))
  expect(order[0]).toBe(first)
})
