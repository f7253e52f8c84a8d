import type { Frame } from '../terminal/paint.ts'
import { titleBar } from './bars.ts'
import { inputView } from './input.ts'
import { STYLES, type Style } from './style.ts'
import { blank, clip, fit, type Line, type Size, span, wrap } from './text.ts'

export interface Choice {
  label: string
  /** Shown while it is the chosen one. */
  note?: string
}

/** Without choices, the answer is typed. */
export interface Question {
  title: string
  explanation?: string
  choices?: readonly Choice[]
}

interface Answering {
  editor: { text: string; cursor: number }
  choice: number
  problem?: string
  keys: string
}

const MAX_WIDTH = 72

function choiceRows(choices: readonly Choice[], chosen: number): Line[] {
  return choices.map(({ label }, index) =>
    index === chosen
      ? [span(`> ${index + 1} ${label} `, STYLES.selected)]
      : [span(`  ${index + 1} `, STYLES.faint), span(label)],
  )
}

/** One question on an otherwise empty screen. */
export function questionFrame(question: Question, answering: Answering, size: Size): Frame {
  const { title, explanation, choices } = question
  const width = Math.min(MAX_WIDTH, size.columns - 4)
  const left = Math.floor((size.columns - width) / 2)
  const paragraph = (text: string | undefined, style?: Style): Line[] =>
    text ? [...wrap([span(text, style)], width), []] : []
  const input = inputView(answering.editor, { columns: width, rows: 4 })
  const above: Line[] = [
    ...Array.from({ length: Math.max(1, Math.floor((size.rows - 14) / 3)) }, () => []),
    ...paragraph(title, STYLES.heading),
    ...paragraph(explanation),
  ]
  const body = [
    ...above,
    ...(choices ? choiceRows(choices, answering.choice) : input.rows),
    [],
    ...paragraph(answering.problem, STYLES.error),
    ...paragraph(choices?.[answering.choice]?.note, STYLES.faint),
  ]
  const rows = Array.from({ length: size.rows - 2 }, (_, row) => [
    blank(left),
    ...clip(body[row] ?? [], width),
  ])
  const keys = span(
    ` ${choices && choices.length > 1 ? 'Up, Down: choose   ' : ''}${answering.keys}`,
    STYLES.bar,
  )
  return {
    title: 'cable',
    rows: [titleBar('cable', '', size.columns), ...rows, fit([keys], size.columns, STYLES.bar)],
    cursor: choices
      ? undefined
      : { row: 1 + above.length + input.cursor.row, column: left + input.cursor.column },
  }
}
