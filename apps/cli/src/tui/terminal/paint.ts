import type { Style } from '../view/style.ts'
import { graphemes, isAscii, type Line, widthOf } from '../view/text.ts'

/** Everything on the screen. Rows and columns count from 0. */
export interface Frame {
  /** Their text must be inert. */
  rows: Line[]
  /** The rows that fill the width and run on into the next, so that selecting both copies one line. */
  runOn?: ReadonlySet<number>
  /** Hidden when absent. */
  cursor?: { row: number; column: number }
  title: string
}

const CSI = '\x1b['
const RIGHT_TO_LEFT = /[\u0590-\u08ff\u200f\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u
/** Keeps a terminal that reorders text from joining two right-to-left spans across a column's edge. */
const LEFT_TO_RIGHT_MARK = '\u200e'
/** Every terminal gives these one cell. */
const CERTAIN_WIDTH = /^[ -~\u00a1-\u00ac\u00ae-\u02ff\u2500-\u259f]+$/

const moveTo = (row: number, column: number): string => `${CSI}${row + 1};${column + 1}H`

/** Terminals disagree about the widths of emoji and rare characters. Stating the column contains the damage. */
function pinned(text: string, start: number): string {
  if (CERTAIN_WIDTH.test(text)) return text
  let column = start
  const cells = graphemes(text).map((grapheme) => {
    column += widthOf(grapheme)
    return /\p{Emoji}/u.test(grapheme) && !isAscii(grapheme) ? `${grapheme}${CSI}${column + 1}G` : grapheme
  })
  return `${cells.join('')}${RIGHT_TO_LEFT.test(text) ? LEFT_TO_RIGHT_MARK : ''}${CSI}${column + 1}G`
}

/** Turns frames into the escape sequences that draw only the rows that have changed. */
export class Painter {
  readonly #color: boolean
  #rows: string[] = []
  #cursor = ''
  #title = ''

  constructor({ color }: { color: boolean }) {
    this.#color = color
  }

  /** Something else has drawn on the screen. */
  forget(): void {
    this.#rows = []
    this.#title = ''
  }

  paint({ rows, runOn, cursor, title }: Frame): string {
    const encoded = rows.map((line, row) => {
      if (runOn?.has(row - 1)) return ''
      if (!runOn?.has(row)) return `${moveTo(row, 0)}${CSI}2K${this.#encode(line, pinned)}`
      let last = row
      while (runOn.has(last)) last++
      const whole = this.#encode(rows.slice(row, last + 1).flat(), (text) => text)
      return `${moveTo(last, 0)}${CSI}2K${moveTo(row, 0)}${CSI}?7h${whole}${CSI}?7l`
    })
    const changes = encoded.filter((row, index) => row !== this.#rows[index]).join('')
    const placed = cursor ? `${moveTo(cursor.row, cursor.column)}${CSI}?25h` : ''
    const titled = title === this.#title ? '' : `\x1b]2;${title}\x07`
    if (changes === '' && titled === '' && placed === this.#cursor) return ''
    this.#rows = encoded
    this.#cursor = placed
    this.#title = title
    // Mode 2026 has the terminal show the whole update at once.
    return `${CSI}?2026h${CSI}?25l${titled}${changes}${placed}${CSI}?2026l`
  }

  #encode(line: Line, place: (text: string, column: number) => string): string {
    let column = 0
    const spans = line.map(({ text, style }) => {
      const placed = text && this.#styled(place(text, column), style)
      column += widthOf(text)
      return placed
    })
    return spans.join('')
  }

  #styled(text: string, style: Style | undefined): string {
    const codes = this.#color ? style?.color : style?.plain
    return codes ? `${CSI}${codes}m${text}${CSI}m` : text
  }
}
