// Measuring, cutting and wrapping text by the cells that it takes. All text here must be inert already.
import stringWidth from 'string-width'
import type { Style } from './style.ts'

export interface Span {
  text: string
  style?: Style
}

export type Line = Span[]

export interface Size {
  columns: number
  rows: number
}

const MAX_KNOWN_WIDTHS = 20_000
const segmenter = new Intl.Segmenter()
const knownWidths = new Map<string, number>()
/** Most of the screen is the same from one frame to the next, and segmenting is slow. */
const knownGraphemes = new Map<string, readonly string[]>()

export const span = (text: string, style?: Style): Span => ({ text, style })
export const blank = (width: number, style?: Style): Span => span(' '.repeat(Math.max(0, width)), style)
export const isAscii = (text: string): boolean => /^[ -~]*$/.test(text)

function remember<Value>(known: Map<string, Value>, text: string, compute: (text: string) => Value): Value {
  const value = known.get(text) ?? compute(text)
  if (known.size >= MAX_KNOWN_WIDTHS) known.clear()
  if (text.length <= 256) known.set(text, value)
  return value
}

/** What a reader takes for single characters. */
export function graphemes(text: string): readonly string[] {
  if (isAscii(text)) return text.split('')
  return remember(knownGraphemes, text, () => Array.from(segmenter.segment(text), ({ segment }) => segment))
}

/** Where the grapheme that holds `index` starts and ends. */
export function graphemeAt(text: string, index: number): { start: number; end: number } {
  const found = segmenter.segment(text).containing(index)
  if (found) return { start: found.index, end: found.index + found.segment.length }
  return index < 0 ? { start: 0, end: 0 } : { start: text.length, end: text.length }
}

export function widthOf(text: string): number {
  if (isAscii(text)) return text.length
  return graphemes(text).reduce((sum, grapheme) => sum + remember(knownWidths, grapheme, stringWidth), 0)
}

export function lineWidth(line: Line): number {
  return line.reduce((sum, { text }) => sum + widthOf(text), 0)
}

/** The longest start of a text that fits. */
function head(text: string, width: number): string {
  let used = 0
  let length = 0
  for (const grapheme of graphemes(text)) {
    used += widthOf(grapheme)
    if (used > width) break
    length += grapheme.length
  }
  return text.slice(0, length)
}

/** Cuts a line that is too wide, and ends it with an ellipsis. */
export function clip(line: Line, width: number): Line {
  if (lineWidth(line) <= width) return line
  const kept: Line = []
  let room = width - 1
  for (const { text, style } of width > 0 ? line : []) {
    if (widthOf(text) > room) return [...kept, span(`${head(text, room)}…`, style)]
    kept.push(span(text, style))
    room -= widthOf(text)
  }
  return kept
}

/** Cuts or pads a line to exactly this width. */
export function fit(line: Line, width: number, padding?: Style): Line {
  const clipped = clip(line, width)
  return [...clipped, blank(width - lineWidth(clipped), padding)]
}

/** One line with two ends. The left gives way. */
export function spread(left: Line, right: Line, width: number, padding?: Style): Line {
  const end = clip(right, width)
  return [...fit(left, width - lineWidth(end), padding), ...end]
}

/** Shortens a user's label, but not the key suffix that tells it from another. */
export function clipLabel(label: string, width: number): string {
  if (widthOf(label) <= width) return label
  const [suffix = ''] = /~[0-9a-f]+$/.exec(label) ?? []
  return `${head(label.slice(0, label.length - suffix.length), width - suffix.length - 1)}…${suffix}`
}

/** Breaks a line at its line ends and between words; and within a word that no row could hold. */
export function wrap(line: Line, width: number): Line[] {
  let row: Line = []
  let used = 0
  const rows = [row]
  const breakRow = (): void => {
    row = []
    used = 0
    rows.push(row)
  }
  const put = (text: string, style: Style | undefined): void => {
    if (used > 0 && used + widthOf(text) > width) breakRow()
    const last = row.at(-1)
    if (last && last.style === style) last.text += text
    else row.push(span(text, style))
    used += widthOf(text)
  }
  for (const { text, style } of line) {
    let swallowed = false
    for (const word of text.match(/\n| +|[^\n ]+/g) ?? []) {
      const overflows = word.startsWith(' ') && used + word.length > width
      if (word === '\n' || (swallowed && !overflows)) breakRow()
      swallowed = overflows
      if (word === '\n' || overflows) continue
      for (const piece of breaksAnywhere(word, width) ? graphemes(word) : [word]) put(piece, style)
    }
    if (swallowed) used = width
  }
  return rows
}

/** Chinese and Japanese have no spaces to break at. */
function breaksAnywhere(word: string, width: number): boolean {
  return widthOf(word) > width || /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/u.test(word)
}

/** Wraps a line after a prefix, and indents its later rows as far. */
export function hang(prefix: Line, line: Line, width: number): Line[] {
  const indent = lineWidth(prefix)
  return wrap(line, width - indent).map((row, index) => [...(index === 0 ? prefix : [blank(indent)]), ...row])
}
