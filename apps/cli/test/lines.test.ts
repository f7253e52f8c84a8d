import fc from 'fast-check'
import { expect, test } from 'vitest'
import { CliError } from '../src/errors.ts'
import { readLines, readText } from '../src/io/lines.ts'

async function* inChunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
}

async function linesOf(bytes, size = bytes.length) {
  const all = []
  for await (const lines of readLines(inChunks(bytes, size))) all.push(...lines)
  return all
}

const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
}
// U+0A0D and U+0D0A hold the bytes of a line end.
const SAMPLE = ['café 😀', '', '\u0a0d\u0d0a 上', 'last']

test.each(Object.keys(ENCODINGS))('%s gives the same lines for any line end and chunk size', async (name) => {
  for (const lineEnd of ['\n', '\r\n', '\r']) {
    for (const ending of ['', lineEnd]) {
      for (const size of [1, 2, 3, 1000]) {
        const lines = await linesOf(ENCODINGS[name](SAMPLE.join(lineEnd) + ending), size)
        expect(lines).toEqual(SAMPLE.map((text, index) => ({ number: index + 1, text })))
      }
    }
  }
})

test('a line in a legacy code page is refused by number, and its neighbours are kept', async () => {
  expect(await linesOf(Buffer.from('one\ncafé\nthree', 'latin1'))).toEqual([
    { number: 1, text: 'one' },
    { number: 2, problem: expect.stringMatching(/^Line 2 is not valid UTF-8.*Windows-1252/) },
    { number: 3, text: 'three' },
  ])
})

test.each([
  ['UTF-32', Buffer.from('fffe000061000000', 'hex')],
  ['UTF-16 without', Buffer.from('hello\n', 'utf16le')],
  ['UTF-16 without', Buffer.from('hello\n', 'utf16le').swap16()],
  ['UTF-16 without', Buffer.from('привет\n', 'utf16le')],
])('%s a mark is refused by name', async (name, bytes) => {
  await expect(linesOf(bytes)).rejects.toThrow(name)
})

test('an endless line is refused without being kept, and the next is read', async () => {
  const lines = await linesOf(Buffer.from(`${'x'.repeat(1_000_000)}\nnext`), 50_000)
  expect(lines).toEqual([
    { number: 1, problem: expect.stringContaining('longer') },
    { number: 2, text: 'next' },
  ])
})

test('one text keeps its indentation and inner empty lines', async () => {
  expect(await readText(inChunks(Buffer.from('\r\n  a\r\n\r\nb\r\n\r\n\x1a'), 2))).toBe('  a\n\nb')
  expect(await readText(inChunks(Buffer.from(' \n'), 2))).toBe('')
})

test('any bytes give lines or the typed error', async () => {
  const start = fc.constantFrom('', 'fffe', 'feff', 'efbbbf')
  const property = fc.asyncProperty(
    start,
    fc.uint8Array(),
    fc.integer({ min: 1, max: 9 }),
    (mark, rest, size) =>
      linesOf(Buffer.concat([Buffer.from(mark, 'hex'), rest]), size).then(
        (lines) => lines.every(({ text, problem }) => problem || !/[\r\n\0]/.test(text)),
        (error) => error instanceof CliError,
      ),
  )
  await fc.assert(property, { seed: 9, numRuns: 500 })
})
