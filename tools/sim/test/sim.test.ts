import { expect, test } from 'vitest'
import { measure } from '../src/measure.ts'
import { describeFailure } from '../src/report.ts'
import { runStorm } from '../src/storm.ts'

const small = { peers: 12, actions: 20 }

test.each([1, 2, 3])('logs are identical after churn, cuts and a partition (seed %i)', async (seed) => {
  const options = { ...small, seed }
  const { faults, messages } = await runStorm(options)
  expect(faults, describeFailure('storm', options, faults)).toEqual([])
  expect(messages).toBeGreaterThan(5)
})

test('a seed repeats exactly, and another seed does not', async () => {
  const run = (seed) => runStorm({ peers: 5, actions: 10, seed })
  const first = await run(5)
  expect((await run(6)).trace).not.toBe(first.trace)
  expect(await run(5)).toEqual(first)
})

test('a cabal that stays split fails, and the report says how to repeat it', async () => {
  const options = { peers: 4, actions: 10, seed: 7 }
  const { faults } = await runStorm({ ...options, neverHeal: true })
  expect(describeFailure('storm', options, faults)).toMatch(
    /^Seed 7 failed.*cut off.*sim storm --peers 4 --seed 7/s,
  )
})

test('a post reaches each of 10 peers within a second', async () => {
  const { faults, delayMs, postBytes, bytesForEachPostAndPeer } = await measure({ peers: 10, seed: 1 })
  expect(faults).toEqual([])
  expect(delayMs.max).toBeLessThan(1000)
  expect(bytesForEachPostAndPeer).toBeGreaterThan(postBytes)
})
