import { foldChannel } from '@cable/codec'

const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\p{Cc}]/gu

/** The form in which names are compared: case, width, invisible characters and spacing make no difference. */
export function foldName(name: string): string {
  return foldChannel(name.normalize('NFKC').replace(/\s+/g, ' ').replace(INVISIBLE, '')).trim()
}

// Scripts that put no spaces between words cannot be asked for a word boundary.
const LETTER =
  '(?![\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}\\p{sc=Thai}])[\\p{L}\\p{N}\\p{M}_]'

/** Makes the test of whether a text has this name as a word. */
export function mentionTest(name: string): (text: string) => boolean {
  const folded = foldName(name)
  if (folded === '') return () => false
  const literal = folded.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
  const pattern = new RegExp(`(?<!${LETTER})${literal}(?!${LETTER})`, 'u')
  return (text) => pattern.test(foldName(text))
}
