import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { colorIndex, describeModeration, displayNames, inert, messageLines } from '../src/index.ts'

const key = (start) => start.padEnd(64, '0')
const labels = (...pairs) => [
  ...displayNames(pairs.map(([start, name]) => ({ publicKey: key(start), name }))).values(),
]

describe('inert', () => {
  test.each([
    ['\x1b[2J\x1b]0;title\x07', '␛[2J␛]0;title␇'],
    ['a\x9b31m\x7f\b\r', 'a�31m␡␈␍'],
    ['gpj.\u202eexe\u2066\u2069', 'gpj.exe'],
    ['one\r\ntwo\u2028three\tfour', 'one␊two␊three    four'],
    [`e${'\u0301'.repeat(99)}`, `e${'\u0301'.repeat(8)}`],
  ])('disarms %j', (text, shown) => expect(inert(text)).toBe(shown))

  test.each(['👨‍👩‍👧‍👦 👍🏽 ❤️ 1️⃣ 🏴󠁧󠁢󠁷󠁬󠁳󠁿 🇯🇵', 'שלום עולם\u200f!', 'می\u200cخواهم', 'क्षत्रिय 日本語'])(
    'leaves %s alone',
    (text) => expect(inert(text)).toBe(text),
  )

  test('leaves no control or override in any text, and has nothing to do a second time', () => {
    const unit = fc.oneof(
      fc.nat(0xa0),
      fc.integer({ min: 0x2000, max: 0x2070 }),
      fc.nat(0xffff),
      fc.constant(0x301),
    )
    fc.assert(
      fc.property(fc.array(unit, { maxLength: 40 }), fc.boolean(), (units, multiline) => {
        const shown = inert(String.fromCharCode(...units), { multiline })
        expect(multiline ? shown.replaceAll('\n', '') : shown).not.toMatch(
          /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/u,
        )
        expect(inert(shown, { multiline })).toBe(shown)
      }),
      { seed: 6, numRuns: 1000 },
    )
  })

  test('a second line of a message cannot pass for a message', () => {
    const message = {
      hash: key('ab'),
      author: key('1'),
      name: '',
      channel: 'a',
      timestamp: 0,
      text: 'hi\n2025 <bob> lie',
    }
    expect(messageLines(message, () => 'eve')).toEqual([
      expect.stringMatching(/ ab000000 <eve> hi$/),
      '    2025 <bob> lie',
    ])
  })
})

describe('display names', () => {
  test('are plain while they differ', () => {
    expect(labels(['1', 'alice'], ['2', 'José'], ['3', 'Jose'], ['4', ''])).toEqual([
      'alice',
      'José',
      'Jose',
      '40000000',
    ])
  })

  test.each([
    'ALICE',
    'аlice',
    'aIice',
    'a1ice',
    'ａlice',
    'ali\u200bce',
    ' alice ',
    'al\x1bice',
    'al\u202eice',
  ])('get a suffix when another is %j', (name) =>
    expect(labels(['1', 'alice'], ['2', name])).toEqual(['alice~1000', expect.stringMatching(/ce~2000$/i)]),
  )

  test('get a longer suffix when the keys start alike', () => {
    expect(labels(['abcde1', 'x'], ['abcde2', 'x'])).toEqual(['x~abcde1', 'x~abcde2'])
  })

  test("cannot be chosen to equal another's label or key, or to be invisible", () => {
    expect(labels(['1', 'bob~3fa9'], ['2', 'deadbeef01'], ['3', '\u200b\u3164'])).toEqual([
      'bob~3fa9~1000',
      'deadbeef01~2000',
      '30000000',
    ])
  })

  test('colours cover the palette, whatever the start of the key', () => {
    const keys = Array.from({ length: 12 }, (_, index) => index.toString(16).padStart(64, 'f'))
    expect(new Set(keys.map((publicKey) => colorIndex(publicKey, 6)))).toEqual(new Set([0, 1, 2, 3, 4, 5]))
  })
})

test('a long list of recipients is cut short (moderation 4.3)', () => {
  const users = Array.from({ length: 16 }, (_, n) => ({ publicKey: `u${n}` }))
  const entry = {
    author: 'ada',
    action: 'block',
    users,
    posts: [],
    channel: '',
    reason: '',
    effect: 'applied',
  }
  expect(describeModeration(entry, (name) => name)).toBe('ada blocked u0, u1, u2 and 13 more [applied]')
})
