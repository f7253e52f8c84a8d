/** A word of a slash line. */
export interface Word {
  value: string
  start: number
  end: number
  quoted: boolean
}

// Only double quotes group words: apostrophes are common in names and reasons.
const WORD = /"((?:[^"\\]|\\.)*)"(?=\s|$)|\S+/gs

export function splitWords(line: string): Word[] {
  return [...line.matchAll(WORD)].map(({ 0: typed, 1: inside, index: start }) => ({
    value: inside === undefined ? typed : inside.replace(/\\(["\\])/g, '$1'),
    start,
    end: start + typed.length,
    quoted: inside !== undefined,
  }))
}

/** Spells a value so that `splitWords` reads it back as one word that is no flag. */
export function quote(value: string): string {
  return /\s|^"|^--/.test(value) ? `"${value.replace(/["\\]/g, '\\$&')}"` : value
}

export function isFlag({ value, quoted }: Word): boolean {
  return !quoted && /^--[a-z]/.test(value)
}
