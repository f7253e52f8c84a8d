import { expect, it } from 'vitest'
import { backendContract } from '../../store/src/testing/backend-contract.ts'
import { memoryBackend } from '../src/index.ts'

backendContract('memoryBackend', () => ({ backend: memoryBackend() }))

const value = Uint8Array.of(1)
const keyOf = (index) => index.toString(16).padStart(4, '0')

it('keeps its records after close', async () => {
  const backend = memoryBackend()
  await backend.write(async (transaction) => transaction.put('01', value))
  await backend.close()
  expect(await backend.read((transaction) => transaction.get(['01']))).toEqual([value])
})

it.each([
  ['first', 0, 1000],
  ['middle', 500, 1500],
  ['last', 1000, 2000],
  ['whole', 0, 2000],
])('stays ordered when the %s stretch of its keys is removed and put back', async (_, start, end) => {
  const keys = Array.from({ length: 2000 }, (_, index) => keyOf(index))
  await memoryBackend().write(async (transaction) => {
    const scan = async () =>
      (await transaction.scan({ from: '', to: 'ff', limit: 5000 })).map(({ key }) => key)
    for (const key of keys) transaction.put(key, value)
    for (const key of keys.slice(start, end)) transaction.delete(key)
    expect(await scan()).toEqual(keys.toSpliced(start, end - start))
    for (const key of keys.slice(start, end).reverse()) transaction.put(key, value)
    expect(await scan()).toEqual(keys)
  })
})

it('does not keep the rest of the buffer that a value is a view of', async () => {
  const backend = memoryBackend()
  await backend.write(async (transaction) => transaction.put('01', new Uint8Array(1000).subarray(0, 4)))
  const [kept] = await backend.read((transaction) => transaction.get(['01']))
  expect(kept.buffer.byteLength).toBe(4)
})
