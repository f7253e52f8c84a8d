import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { inviteIn } from '../src/page/link.ts'
import { toPieces } from '../src/page/text.ts'
import { rasterType } from '../src/worker/raster.ts'

const links = (text) => toPieces(text).flatMap((piece) => piece.href ?? [])

describe('a message', () => {
  it.each([
    ['see https://example.org/a.', ['https://example.org/a']],
    ['(HTTP://example.org/x_(y)), then', ['http://example.org/x_(y)']],
    ['javascript:alert(1) data:text/html,x file:///etc cabal://00', []],
    ['https://bank.example@evil.example', []],
    ['`https://example.org` https://', []],
  ])('%j links to %j', (text, expected) => {
    expect(links(text)).toEqual(expected)
  })

  it('shows a look-alike host as the browser will ask for it', () => {
    expect(toPieces('https://ex\u0430mple.org')[0].text).toBe('https://xn--exmple-4nf.org/')
  })

  it('links only to http and https, and loses no text, whatever it says', () => {
    const word = fc.oneof(
      fc.constantFrom('http://', 'https://', 'javascript:', 'a.b', '(', ')', ' ', '@', '.'),
      fc.string(),
    )
    const written = fc.array(word).map((words) => words.join('').replaceAll('`', ''))
    const holds = (text) => {
      for (const href of links(text)) expect(href).toMatch(/^https?:\/\//)
      expect(
        toPieces(text)
          .map((piece) => piece.text)
          .join(''),
      ).toBe(text)
    }
    fc.assert(fc.property(written, holds), { seed: 1, numRuns: 500 })
  })
})

it.each([
  ['https://chat.example/#cabal://00?peer=ws://a', 'cabal://00?peer=ws://a'],
  ['<http://chat.example/#cabal%3A%2F%2F00', 'cabal://00'],
  [' cabal://00 ', 'cabal://00'],
  ['http://chat.example/#cabal%3A%', 'cabal%3A%'],
])('finds the invite in %j', (pasted, invite) => {
  expect(inviteIn(pasted)).toBe(invite)
})

it.each([
  ['\x89PNG\r\n\x1a\n', 'image/png'],
  ['\xff\xd8\xff\xe0', 'image/jpeg'],
  ['GIF89a', 'image/gif'],
  ['RIFF\n\0\0\0WEBP', 'image/webp'],
  ['\0\0\0\x1cftypavif', 'image/avif'],
  ['<svg xmlns="', undefined],
  ['', undefined],
])('takes a file that starts with %j for %s', (start, type) => {
  expect(rasterType(Buffer.from(start, 'latin1'))).toBe(type)
})
