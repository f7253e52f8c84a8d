import fc from 'fast-check'
import { expect, test } from 'vitest'
import { UsageError } from '../src/errors.ts'
import { renderProgress } from '../src/io/progress.ts'
import { readAddress, readDiscover, readDuration, readLimit, readSeconds, readTime } from '../src/values.ts'

const NOW = Date.UTC(2025, 5, 1)

test.each([
  ['1700000000000', 1_700_000_000_000],
  ['2h', NOW - 7_200_000],
  ['2025-03-31', new Date(2025, 2, 31).getTime()],
  ['2025-03-31 14:00', new Date(2025, 2, 31, 14).getTime()],
  ['2025-03-31T14:00:05+02:00', Date.UTC(2025, 2, 31, 12, 0, 5)],
])('%s is a time', (typed, time) => {
  expect(readTime(typed, NOW)).toBe(time)
})

test.each(['01/02/2025', '2025-02-30', '2025-03-31 25:00', 'soon', ''])('"%s" is not a time', (typed) => {
  expect(() => readTime(typed, NOW)).toThrow(UsageError)
})

test('any text gives a value or a usage error', () => {
  const parsers = [
    readAddress,
    readDiscover,
    readDuration,
    readLimit,
    readSeconds,
    (typed) => readTime(typed, NOW),
  ]
  const texts = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^\d{4}-\d\d-\d\d( \d\d:\d\d)?$/))
  const property = fc.property(fc.constantFrom(...parsers), texts, (parse, typed) => {
    try {
      return !Number.isNaN(parse(typed))
    } catch (error) {
      return error instanceof UsageError
    }
  })
  fc.assert(property, { seed: 2, numRuns: 2000 })
})

test('the bar fills in proportion, and gives way to the figures on a narrow screen', () => {
  const progress = { done: 2500, total: 10_000, unit: 'posts' }
  expect(renderProgress(progress, 80)).toBe(`${'█'.repeat(6)}${'░'.repeat(18)} 2,500 of 10,000 posts`)
  expect(renderProgress(progress, 30)).toBe('2,500 of 10,000 posts')
})
