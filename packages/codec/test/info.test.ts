import { describe, expect, it } from 'vitest'
import { decodePost, readInfo, toHex, updateInfo } from '../src/index.ts'
import { fault, rawPost, sign, sized, utf8 } from './support.ts'

const read = (fields) => decodePost(rawPost(2, fields))
const pair = (key, value) => sized(key) + sized(value)

describe('post/info (wire 6.2.4)', () => {
  const pairs = [{ key: 'name', value: utf8('Ada') }]

  it('is written with a count, or in the earlier layout when asked', () => {
    const fieldsOf = (layout) => toHex(sign({ type: 'info', pairs, layout }).bytes.subarray(99))
    expect(fieldsOf(undefined)).toBe(`01${pair('name', 'Ada')}`)
    expect(fieldsOf('earlier')).toBe(`${pair('name', 'Ada')}00`)
  })

  it('is read in the earlier layout only when draft8 does not take it exactly', () => {
    expect(read(`${pair('name', 'Ada')} 00`)).toMatchObject({ pairs, layout: 'earlier' })
    // In the earlier layout these bytes would be the key U+0001 with 65 bytes of value.
    const both = read(`01 0141 41${'00'.repeat(65)}`)
    expect(both.pairs.map(({ key }) => key)).toEqual(['A'])
    expect(both).not.toHaveProperty('layout')
  })

  it('has defaults, and lets the last of a repeated key count', () => {
    expect(readInfo(read('00'))).toStrictEqual({ acceptsRoles: true })
    const repeated = read(`03 ${pair('name', 'Ada')} ${pair('accept-role', '\0')} ${pair('name', 'Bo')}`)
    expect(readInfo(repeated)).toEqual({ name: 'Bo', acceptsRoles: false })
  })

  it('keeps unknown keys through an update', () => {
    const unknown = { key: 'avatar', value: Uint8Array.of(0xff) }
    const declined = updateInfo([...pairs, unknown], { acceptsRoles: false })
    const renamed = sign({ type: 'info', pairs: updateInfo(declined, { name: 'Bo' }) })
    expect(renamed.pairs.map(({ key }) => key)).toEqual(['avatar', 'accept-role', 'name'])
    expect(renamed.pairs[0]).toEqual(unknown)
    expect(readInfo(renamed)).toEqual({ name: 'Bo', acceptsRoles: false })
  })

  it.each([
    ['a key of 128 code points', pair('😀'.repeat(128), ''), 'no fault'],
    ['a key of 129', pair('k'.repeat(129), ''), 'CODEC_OUT_OF_RANGE key'],
    ['an empty key', pair('', 'v'), 'CODEC_OUT_OF_RANGE key'],
    ['a value of 4,096 bytes', pair('k', 'v'.repeat(4096)), 'no fault'],
    ['a value of 4,097', pair('k', 'v'.repeat(4097)), 'CODEC_OUT_OF_RANGE value'],
    ['a name of 32 code points (wire 5.3.1)', pair('name', '😀'.repeat(32)), 'no fault'],
    ['a name of 33 (wire 5.3.1)', pair('name', 'n'.repeat(33)), 'CODEC_OUT_OF_RANGE name'],
    ['an empty name (wire 5.3.1)', pair('name', ''), 'CODEC_OUT_OF_RANGE name'],
    ['a name that is not UTF-8 (wire 5.3.1)', `${sized('name')} 01ff`, 'CODEC_BAD_TEXT name'],
    ['an empty accept-role', pair('accept-role', ''), 'CODEC_TRUNCATED accept-role'],
    ['an accept-role of two varints', pair('accept-role', 'no'), 'CODEC_TRAILING_BYTES accept-role'],
  ])('checks %s', (_, fields, expected) => {
    expect(fault(() => read(`01 ${fields}`))).toBe(expected)
  })

  it('refuses to update to an invalid name (wire 5.3.1)', () => {
    const faults = ['', 'n'.repeat(33), '\ud800'].map((name) => fault(() => updateInfo([], { name })))
    expect(faults).toEqual(['CODEC_OUT_OF_RANGE name', 'CODEC_OUT_OF_RANGE name', 'CODEC_BAD_TEXT name'])
  })
})
