import { expect, test } from 'vitest'
import { Batcher } from '../src/batcher.ts'

test('small calls overtake larger ones, but never the oldest', async () => {
  const batches = []
  const batcher = new Batcher(async (items) => batches.push(items.join('')) && items, {
    size: 4,
    concurrency: 1,
    smallestFirst: true,
  })
  const calls = ['a', 'BBB', 'CCC', 'd', 'e', 'f'].map((items) => [...items])
  expect(await Promise.all(calls.map((items) => batcher.add(items)))).toEqual(calls)
  expect(batches).toEqual(['a', 'BBBd', 'CCCe', 'f'])
})
