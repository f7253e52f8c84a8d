import { inert } from '@cable/commands'
import { STYLES } from './style.ts'
import { blank, graphemeAt, graphemes, type Line, type Size, span, widthOf } from './text.ts'

const PROMPT = '> '
/** Only this much on each side of the cursor is laid out, so that a huge paste does not slow typing. */
const REACH = 2048

export interface InputView {
  rows: Line[]
  cursor: { row: number; column: number }
}

/** The text being typed, wrapped, and scrolled to the cursor if it has more than `size.rows` rows. */
export function inputView({ text, cursor }: { text: string; cursor: number }, size: Size): InputView {
  const width = size.columns - PROMPT.length
  const { start } = graphemeAt(text, (Math.floor(cursor / REACH) - 1) * REACH)
  const rows: string[] = []
  let row = ''
  let used = 0
  let index = start
  let at = { row: 0, column: 0 }
  const endRow = (): void => {
    rows.push(row)
    row = ''
    used = 0
  }
  // The last space stands for the cursor's cell at the end of the text.
  for (const grapheme of [...graphemes(text.slice(start, cursor + REACH)), ' ']) {
    const shown = grapheme === '\n' ? '' : inert(grapheme)
    if (used + Math.max(1, widthOf(shown)) > width) endRow()
    if (index <= cursor) at = { row: rows.length, column: PROMPT.length + used }
    index += grapheme.length
    row += shown
    used += widthOf(shown)
    if (grapheme === '\n') endRow()
  }
  endRow()
  const top = Math.max(0, at.row - size.rows + 1)
  const margin = (number: number) => {
    if (number === 0) return span(top === 0 ? PROMPT : '↑ ', STYLES.heading)
    return number === size.rows - 1 && top + size.rows < rows.length ? span('↓ ', STYLES.heading) : blank(2)
  }
  return {
    rows: rows.slice(top, top + size.rows).map((shown, number) => [margin(number), span(shown)]),
    cursor: { row: at.row - top, column: at.column },
  }
}
