import { CodecError } from './errors.ts'

/** The size of a hash, and of a public key. */
export const HASH_BYTES = 32

/** Post and message types below this belong to the specification (wire 6.2.1, 6.3.1). */
export const FIRST_EXTENSION_TYPE = 256

/** An item of two bytes takes a hundred in memory, so a message's size alone does not bound what it decodes to. */
const MAX_SMALL_ITEMS = 65_536

const LONE_SURROGATE = /\p{Surrogate}/u

/** Throws unless `amount` is from `least` to `most`. */
export function checkRange(field: string, amount: number, least: number, most: number, unit: string): void {
  if (amount >= least && amount <= most) return
  const allowed = least === 0 ? `at most ${most}` : `${least} to ${most}`
  throw new CodecError(
    'CODEC_OUT_OF_RANGE',
    field,
    `The ${field} must have ${allowed} ${unit}, not ${amount}.`,
  )
}

/** Throws if a list whose items may be smaller than a hash has too many. */
export function checkItems(field: string, count: number): void {
  if (count <= MAX_SMALL_ITEMS) return
  throw new CodecError(
    'CODEC_OUT_OF_RANGE',
    field,
    `A list may have at most ${MAX_SMALL_ITEMS} items, and that of the ${field} has more.`,
  )
}

/** Throws unless `text` has from `least` (0 or 1) to `most` code points. */
export function checkCodePoints(field: string, text: string, least: 0 | 1, most: number): void {
  // A code point is one or two UTF-16 units, so most text needs no counting.
  if (text.length >= least && text.length <= most) return
  let count = 0
  for (const _ of text) count++
  checkRange(field, count, least, most, 'code points')
}

/** Throws if `text` has half a surrogate pair, which an encoder would silently turn into U+FFFD. */
export function checkWellFormed(field: string, text: string): void {
  if (!LONE_SURROGATE.test(text)) return
  throw new CodecError('CODEC_BAD_TEXT', field, `The ${field} has a lone surrogate, which UTF-8 cannot hold.`)
}

/** Throws unless an extension may use `type`. */
export function checkExtensionType(field: string, type: number): void {
  if (type >= FIRST_EXTENSION_TYPE) return
  throw new CodecError(
    'CODEC_OUT_OF_RANGE',
    field,
    `The ${field} of an extension must be above 255, not ${type}.`,
  )
}

/** The name that a table gives to a number on the wire. */
export function nameOf<Name>(field: string, names: readonly Name[], code: number): Name {
  const name = names[code]
  if (name !== undefined) return name
  throw new CodecError(
    'CODEC_BAD_VALUE',
    field,
    `The ${field} must be 0 to ${names.length - 1}, not ${code}.`,
  )
}

/** The number on the wire that a table gives to a name. */
export function codeOf<Name>(field: string, names: readonly Name[], name: Name): number {
  const code = names.indexOf(name)
  if (code >= 0) return code
  throw new CodecError('CODEC_BAD_VALUE', field, `The ${field} must be one of ${names.join(', ')}.`)
}
