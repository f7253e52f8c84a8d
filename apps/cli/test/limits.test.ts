import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { DEFAULT_LIMITS as files } from '../../../packages/files/src/limits.ts'
import { DEFAULT_LIMITS as store } from '../../../packages/store/src/limits.ts'
import { resolveLimits } from '../../../packages/swarm/src/limits.ts'
import { DEFAULT_LIMITS as sync } from '../../../packages/sync/src/limits.ts'
import { addLimit } from '../src/limits.ts'

const LAYERS = { Store: store, Sync: sync, Swarm: resolveLimits(), Files: files }
const UNITS = { '': 1, KiB: 1024, MiB: 1024 ** 2, GiB: 1024 ** 3, s: 1000, min: 60_000 }
const page = readFileSync(new URL('../../../docs/limits.md', import.meta.url), 'utf8')

test.each(Object.entries(LAYERS))(
  'docs/limits.md gives every default of the %s, and no other',
  (layer, defaults) => {
    const section = page.split(/^## /m).find((text) => text.startsWith(`${layer}\n`))
    const rows = [...section.matchAll(/^\| `(\w+)` +\| ([\d,.]+) ?(\w*) +\|/gm)]
    const listed = rows.map(([, name, amount, unit]) => [name, amount.replaceAll(',', '') * UNITS[unit]])
    expect(Object.fromEntries(listed)).toEqual(defaults)
  },
)

test('--set-limit takes every limit', () => {
  for (const name of Object.values(LAYERS).flatMap(Object.keys))
    expect(addLimit(`${name}=7`)).toEqual({ [name]: 7 })
})

test.each([
  ['totalBytes=2GiB', 2 * 1024 ** 3],
  ['totalBytes=500 MB', 500e6],
  ['channels=20,000', 20_000],
  ['channels=1e3', 1000],
  ['banMs=10m', 600_000],
  ['banMs=250', 250],
])('--set-limit %s', (typed, value) => {
  expect(Object.values(addLimit(typed))).toEqual([value])
})

test.each([
  'channels',
  'channels=',
  'channels=0',
  'channels=-1',
  'channels=1.5',
  'channels=1,5',
  'channels=1.000',
  'channels=2GB',
  'banMs=1e10',
  'Channels=1',
])('--set-limit %s is wrong usage', (typed) => {
  expect(() => addLimit(typed)).toThrow(expect.objectContaining({ name: 'UsageError' }))
})
