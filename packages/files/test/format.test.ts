import { readFileSync } from 'node:fs'
import { CodecError } from '@cable/codec'
import { nobleCrypto } from '@cable/crypto'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { sharesIn } from '../src/announcements.ts'
import { FilesError, formatLink, formatSize, parseLink, readAnnouncement } from '../src/index.ts'
import { CHUNK_BYTES, chunkCount, formatAnnouncement } from '../src/link.ts'
import * as messages from '../src/messages.ts'
import { safeFileName } from '../src/names.ts'
import { Tree, Verifier } from '../src/tree.ts'
import { content, crypto, same } from './hosts.ts'

const SEEDED = { seed: 280, numRuns: 500 }
const ID = 'ab'.repeat(32)
const LINK = `cablefile:${ID}:1200`

function build(bytes, provider = crypto) {
  const tree = new Tree(provider, bytes.length)
  const chunks = Array.from({ length: chunkCount(bytes.length) }, (_, at) =>
    bytes.subarray(at * CHUNK_BYTES, (at + 1) * CHUNK_BYTES),
  )
  for (const [index, chunk] of chunks.entries()) tree.add(index, chunk)
  return { file: tree.finish(), chunks, pieces: chunks.map((chunk, index) => tree.piece(index, chunk)) }
}

describe('the tree', () => {
  it('gives the ids that the manual lists, with either provider', () => {
    const manual = readFileSync(new URL('../../../docs/extensions/files.md', import.meta.url), 'utf8')
    const vectors = [...manual.matchAll(/^\| ([\d,]+) +\| `([0-9a-f]{64})` \|$/gm)]
    expect(vectors).toHaveLength(4)
    for (const [, size, id] of vectors) {
      const bytes = new Uint8Array(Number(size.replaceAll(',', ''))).map((_, at) => at % 251)
      for (const provider of [crypto, nobleCrypto]) expect(build(bytes, provider).file.id).toBe(id)
    }
  })

  it.each([0, 0.5, 1, 2, 2.5, 5, 6, 7.5, 13])('proves each of %s chunks against the link alone', (count) => {
    const { file, chunks, pieces } = build(content(count))
    const shared = new Verifier(crypto, file)
    for (const [index, piece] of pieces.entries()) {
      for (const verifier of [shared, new Verifier(crypto, file)]) {
        expect(same(verifier.open(index, piece), chunks[index])).toBe(true)
      }
    }
  })

  it('refuses any changed bit of a chunk or its proof, even just after the true piece', () => {
    const { file, pieces } = build(content(6.5))
    const verifier = new Verifier(crypto, file)
    const place = fc.oneof(fc.nat(95), fc.nat())
    const property = fc.property(fc.nat(6), place, fc.nat(7), (index, at, bit) => {
      const spoilt = pieces[index].slice()
      spoilt[at % spoilt.length] ^= 1 << bit
      expect(verifier.open(index, pieces[index])).toBeDefined()
      for (const _ of [1, 2]) expect(verifier.open(index, spoilt)).toBeUndefined()
    })
    fc.assert(property, { ...SEEDED, numRuns: 200 })
  })

  it('refuses a true piece at another index, of another length, or under another size', () => {
    const { file, pieces } = build(content(4))
    const verifier = new Verifier(crypto, file)
    expect(verifier.open(1, pieces[0])).toBeUndefined()
    expect(verifier.open(0, pieces[0].subarray(0, -1))).toBeUndefined()
    expect(new Verifier(crypto, { ...file, size: file.size - 1 }).open(0, pieces[0])).toBeUndefined()
  })
})

describe('links and announcements', () => {
  it.each([LINK, ` <${LINK}>.\r\n`, `"${LINK.toUpperCase()}"`, `cablefile:${ID}:7 (1.2 kB) ${LINK}`])(
    'reads the pasted link %j',
    (text) => expect(formatLink(parseLink(text))).toBe(LINK),
  )

  it.each(['', ID, LINK.slice(0, 40), `cablefile:${ID}:01`, `${LINK}x`, `cablefile:${ID}:${2 ** 40 + 1}`])(
    'refuses %j',
    (text) => expect(() => parseLink(text)).toThrow(FilesError),
  )

  it('takes only the whole form for an announcement', () => {
    const name = 'a (1).txt'
    expect(readAnnouncement(`${name} (1.2 kB) ${LINK}`)).toEqual({ id: ID, size: 1200, link: LINK, name })
    for (const text of [LINK, `see ${LINK}`, `a (1 kB) ${LINK} thanks`, `a (1 kB) ${LINK}\n`]) {
      expect(readAnnouncement(text)).toBeUndefined()
    }
  })

  it('writes sizes for people', () => {
    const sizes = [0, 999, 1000, 9960, 999_600, 4 * 1024 ** 3].map(formatSize)
    expect(sizes).toEqual(['0 B', '999 B', '1.0 kB', '10 kB', '1.0 MB', '4.3 GB'])
  })

  it.each([
    ['../../.ssh/authorized_keys', '_.._.ssh_authorized_keys'],
    ['C:\\Windows\\a.dll', 'C__Windows_a.dll'],
    ['.bashrc', 'bashrc'],
    ['-rf', 'rf'],
    ['..', 'file'],
    ['photo\u202egpj.exe', 'photogpj.exe'],
    ['a\x1b[2J\n\0\x9b.txt', 'a[2J.txt'],
    ['con', '_con'],
    ['N\u200bUL .tar.gz', '_NUL .tar.gz'],
    ['COM¹.txt. ', '_COM¹.txt'],
    ['console.txt', 'console.txt'],
    ['a.txt:stream', 'a.txt_stream'],
    ['re\u0301sume\u0301 👩‍💻.pdf', 'résumé 👩‍💻.pdf'],
    [`${'語'.repeat(300)}.jpeg`, `${'語'.repeat(65)}.jpeg`],
  ])('makes the name %j safe', (name, safe) => expect(safeFileName(name)).toBe(safe))

  it('makes any name safe, once and for all', () => {
    const part = fc.constantFrom(
      '.',
      ' ',
      '/',
      '\\',
      'con',
      'LPT1',
      '\u202e',
      '\ud800',
      '\n',
      ' '.repeat(99),
      LINK,
    )
    const names = fc.array(fc.oneof(part, fc.string({ unit: 'binary' }))).map((parts) => parts.join(''))
    const property = fc.property(names, (given) => {
      const { name } = readAnnouncement(`${given} (1 kB) ${LINK}`)
      expect(name).not.toMatch(/^$|^\.|[. ]$|[/\\:\p{Cc}\p{Cs}\p{Bidi_Control}]|^(con|lpt1) *(\.|$)/iu)
      expect(Buffer.byteLength(name)).toBeLessThanOrEqual(200)
      expect(readAnnouncement(formatAnnouncement({ name, size: 1200, link: LINK })).name).toBe(name)
    })
    fc.assert(property, SEEDED)
  })
})

describe('messages', () => {
  const file = { id: ID, size: 3000 * CHUNK_BYTES }

  it('lays out fields as the manual does', () => {
    const hex = (bytes) => Buffer.from(bytes).toString('hex')
    expect(hex(messages.encodeHoldingsRequest({ file, wanted: true }))).toBe(`${ID}8080e05d01`)
    expect(hex(messages.encodeChunkRequest({ file, index: 300, check: false }))).toBe(`${ID}8080e05dac0200`)
    expect(hex(messages.encodeHoldings([1, 2, 3, 9]))).toBe('0201030501')
  })

  it('sends the first 1,024 runs of a scattered file', () => {
    const held = Array.from({ length: 1500 }, (_, at) => 2 * at)
    const runs = messages.decodeHoldings(messages.encodeHoldings(held), file)
    expect(runs).toEqual(held.slice(0, 1024).map((start) => ({ start, end: start + 1 })))
  })

  it('refuses chunks beyond the file', () => {
    const beyond = messages.encodeChunkRequest({ file, index: 3000, check: false })
    expect(() => messages.decodeChunkRequest(beyond)).toThrow(CodecError)
    expect(() => messages.decodeHoldings(messages.encodeHoldings([2999, 3000]), file)).toThrow(CodecError)
  })

  it.each([messages.decodeHoldingsRequest, messages.decodeChunkRequest, messages.decodeHoldings])(
    '%o gives a value or a CodecError for any bytes',
    (decoder) => {
      const property = fc.property(fc.uint8Array({ maxLength: 44, size: 'max' }), (bytes) => {
        try {
          decoder(bytes, file)
        } catch (error) {
          expect(error).toBeInstanceOf(CodecError)
        }
      })
      fc.assert(property, SEEDED)
    },
  )
})

it('keeps no bytes of an announcement, which would hold the whole message that it came in', () => {
  const summary = { hash: ID, author: ID, type: 'text', timestamp: 1, channel: 'main' }
  const [share] = sharesIn([{ ...summary, text: `a (1.2 kB) ${LINK}`, bytes: new Uint8Array(200) }])
  expect(share.post).toEqual(summary)
})
