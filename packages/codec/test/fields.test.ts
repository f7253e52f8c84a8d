import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { checkChannel, foldChannel, fromHex, Reader, toHex, Writer } from '../src/index.ts'
import { A, check, fault, hex, varint } from './support.ts'

describe('hex', () => {
  it("agrees with Node's own, at any length and in either case", () => {
    check(
      fc.property(fc.uint8Array({ maxLength: 300, size: 'max' }), (bytes) => {
        expect(toHex(bytes)).toBe(Buffer.from(bytes).toString('hex'))
        expect(fromHex(toHex(bytes))).toEqual(bytes)
        expect(fromHex(toHex(bytes).toUpperCase())).toEqual(bytes)
      }),
      100,
    )
  })

  it.each(['a', 'abc', '0g', 'g0', '0x', ' 1', 'é0', '００'])('refuses %j', (text) => {
    expect(fault(() => fromHex(text))).toBe('CODEC_BAD_HEX value')
  })
})

describe('varints (wire 6.1)', () => {
  it('are unsigned LEB128 up to 2^53 - 1', () => {
    expect(toHex(new Writer().varint(624_485).finish())).toBe('e58e26')
    check(
      fc.property(fc.maxSafeNat(), (n) => {
        expect(toHex(new Writer().varint(n).finish())).toBe(varint(n))
        expect(new Reader(hex(varint(n))).varint('n')).toBe(n)
      }),
    )
  })

  it('may be padded to 10 bytes, but not to 11', () => {
    expect(new Reader(hex(`81${'80'.repeat(8)}00`)).varint('n')).toBe(1)
    expect(fault(() => new Reader(hex(`81${'80'.repeat(9)}00`)).varint('n'))).toBe('CODEC_BAD_VARINT n')
  })

  it.each([-1, 0.5, 2 ** 53, Number.NaN, Number.POSITIVE_INFINITY])('cannot hold %d', (n) => {
    expect(fault(() => new Writer().varint(n, 'limit'))).toBe('CODEC_BAD_VALUE limit')
  })
})

describe('Writer', () => {
  it('gives bytes that no later or nested writer changes', () => {
    const outer = new Writer().text('a')
    const inner = new Writer().hashes([A]).finish()
    const whole = outer.sized(inner).flag(true).finish()
    new Writer().bytes(new Uint8Array(2000).fill(9)).finish()
    expect([inner, whole]).toEqual([hex(`01${A}`), hex(`0161 21 01${A} 01`)])
    expect(whole.buffer.byteLength).toBe(whole.length)
    expect(outer.finish()).toEqual(hex(''))
  })

  it.each(['x'.repeat(127), 'x'.repeat(128), 'xxé', ''])('writes the text %j as Reader reads it', (text) => {
    expect(new Reader(new Writer().text(text).finish()).text('text')).toBe(text)
  })
})

describe('channel names (wire 5.4.1)', () => {
  it.each([
    ['cAbAL', 'cabal'],
    ['Straße', 'strasse'],
    ['ẞ', 'ss'],
    ['ΟΔΟΣ', 'οδοσ'],
    ['οδος', 'οδοσ'],
    ['İ', 'i\u0307'],
    ['Iı', 'iı'],
    ['\uab70\u13f8', '\u13a0\u13f0'],
    ['\u13a0', '\u13a0'],
    ['ﬃſ\u212a', 'ffisk'],
    ['µǅ', 'μǆ'],
    ['CAFE\u0301', 'café'],
    ['ᾼ', 'αι'],
    ['𐐀', '𐐨'],
    ['Ａ²', 'ａ²'],
  ])('fold %s to %s', (name, folded) => {
    expect(foldChannel(name)).toBe(folded)
  })

  it('fold alike whether composed or not, and only once', () => {
    const unit = fc.constantFrom(...'aAßẞΣςİıIᾳᾼǰΐéÅ\u0301\u0323\u0345\u0307')
    check(
      fc.property(fc.string({ unit }), (name) => {
        const folded = foldChannel(name)
        expect([name.normalize('NFC'), name.normalize('NFD'), folded].map(foldChannel)).toEqual([
          folded,
          folded,
          folded,
        ])
      }),
    )
  })

  it('have 1 to 64 code points, however many UTF-16 units', () => {
    const faults = ['', 'a', '😀'.repeat(64), 'a'.repeat(65), '\ud800'].map((name) =>
      fault(() => checkChannel(name)),
    )
    const outOfRange = 'CODEC_OUT_OF_RANGE channel'
    expect(faults).toEqual([outOfRange, 'no fault', 'no fault', outOfRange, 'CODEC_BAD_TEXT channel'])
  })
})
