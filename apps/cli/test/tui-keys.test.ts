import fc from 'fast-check'
import { expect, test } from 'vitest'
import { KeyParser } from '../src/tui/terminal/keys.ts'

function parse(...chunks) {
  const parser = new KeyParser()
  return [...chunks.flatMap((chunk) => parser.push(chunk)), ...parser.flush()]
}

/** Typed text may arrive in any pieces. */
const spell = (keys) =>
  keys.flatMap(({ name, text }) => (name === 'text' ? [...text] : `<${name}:${text ?? ''}>`))

test.each([
  ['\r', 'enter'],
  ['\x7f', 'backspace'],
  ['\x0e', 'ctrl-n'],
  ['\x1b', 'escape'],
  ['\x1b3', 'alt-3'],
  ['\x1b\r', 'alt-enter'],
  ['\x1b\x7f', 'alt-backspace'],
  ['\x1b[A', 'up'],
  ['\x1bOA', 'up'],
  ['\x1b[1;5D', 'ctrl-left'],
  ['\x1b[1;3B', 'alt-down'],
  ['\x1b\x1b[B', 'alt-down'],
  ['\x1b[5~', 'pageup'],
  ['\x1b[3~', 'delete'],
  ['\x1b[Z', 'shift-tab'],
  ['\x1b[13;2u', 'shift-enter'],
])('%j is %s', (sent, name) => {
  expect(parse(sent)).toEqual([{ name }])
})

test('a sequence that is not a known key types nothing', () => {
  expect(spell(parse('a\x1b[13~\x1b[<0;10;5M\x1b[?1;2c\x1b[[A\x1b[Ib'))).toEqual(['a', 'b'])
})

test('a paste is one key, whatever it holds', () => {
  expect(parse('\x1b[200~one\r\ntwo\r/quit\t\x1b[A\x1b[201~\r')).toEqual([
    { name: 'paste', text: 'one\ntwo\n/quit\t\x1b[A' },
    { name: 'enter' },
  ])
})

test('a paste that never ends is given up with its text', () => {
  const parser = new KeyParser()
  expect(parser.push('\x1b[200~first\rsecond')).toEqual([])
  expect(parser.waitMs).toBeGreaterThan(1000)
  expect(parser.flush()).toEqual([{ name: 'paste', text: 'first\nsecond' }])
  expect(parser.waitMs).toBeUndefined()
})

test('any input gives the same keys however it is cut, and no control character as text', () => {
  const piece = fc.oneof(
    fc.constantFrom('\x1b', '[', 'O', '1', ';', '~', 'A', '\r', '\n', '\x1b[200~', '\x1b[201~', '\x9b', '日'),
    fc.string({ unit: 'binary', maxLength: 3 }),
  )
  const property = fc.property(fc.array(piece, { maxLength: 20 }), (pieces) => {
    const whole = parse(pieces.join(''))
    expect(spell(parse(...pieces.join('')))).toEqual(spell(whole))
    for (const { name, text } of whole) if (name === 'text') expect(text).not.toMatch(/\p{Cc}/u)
  })
  fc.assert(property, { seed: 1, numRuns: 1000 })
})
