import { expect, test } from 'vitest'
import { fuzz, TARGETS } from '../src/fuzz/fuzz.ts'

test.each(Object.keys(TARGETS))('%s: edited input gives a value or a typed error', async (name) => {
  const { accepted, faults } = await fuzz(name, { cases: name.endsWith('a host') ? 10_000 : 500, seed: 0 })
  expect(faults).toEqual([])
  expect(accepted > 0).toBe(name !== 'handshake')
})
