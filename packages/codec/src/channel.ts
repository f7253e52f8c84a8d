import { checkCodePoints, checkWellFormed } from './limits.ts'

const MAX_CHANNEL_CODE_POINTS = 64
const NOT_ASCII = /[\u0080-\uffff]/
const CHEROKEE = /\p{Script=Cherokee}/u
const DOTLESS_I = '\u0131'

/**
 * Unicode's full case folding, from the engine's own case tables so that no table is shipped. A round trip
 * through upper case merges every variant (ß and ẞ, ς and σ, ligatures) and agrees with CaseFolding.txt but
 * for two exceptions. One code point at a time keeps the rule for a final sigma out of it.
 */
function foldCodePoint(character: string): string {
  if (character === DOTLESS_I) return character
  if (CHEROKEE.test(character)) return character.toUpperCase()
  return character.toLowerCase().toUpperCase().toLowerCase()
}

/**
 * The form in which channel names are compared (wire 5.4.1): full Unicode case folding, in NFC. It does not
 * depend on the locale. The result is a key, not a name: it can be longer than a name may be.
 */
export function foldChannel(name: string): string {
  if (!NOT_ASCII.test(name)) return name.toLowerCase()
  // Decomposing first makes canonically equal names fold alike (Unicode 3.13, D145).
  return Array.from(name.normalize('NFD'), foldCodePoint).join('').normalize('NFC')
}

/** Throws {@link CodecError} unless `name` is 1 to 64 code points that UTF-8 can hold (wire 5.4.1). */
export function checkChannel(name: string): void {
  checkWellFormed('channel', name)
  checkChannelLength(name)
}

/** The part of {@link checkChannel} that text read from or written as UTF-8 still needs. */
export function checkChannelLength(name: string): string {
  checkCodePoints('channel', name, 1, MAX_CHANNEL_CODE_POINTS)
  return name
}
