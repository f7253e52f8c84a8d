// Pages that take the whole width for a while: help, long results, an invite.
import { parseInvite } from '@cable/codec'
import { renderUnicodeCompact } from 'uqr'
import { isLoopback } from '../../host/addresses.ts'
import { STYLES } from './style.ts'
import { blank, hang, type Line, type Size, span } from './text.ts'

export interface Page {
  rows: Line[]
  /** The rows that run on into the next. */
  runOn?: number[]
}

export interface Panel {
  title: string
  layOut(size: Size): Page
}

const KEYS = [
  ['Ctrl-N, Ctrl-P', 'Next and previous channel or conversation'],
  ['Alt-1 to Alt-9', 'Go to one by its number'],
  ['Alt-A', 'Go to the next that is unread'],
  ['Alt-N, Alt-P', 'Next and previous cabal'],
  ['PageUp, PageDown', 'Scroll; Esc returns to the newest'],
  ['Tab', 'Complete a name, #channel or /command'],
  ['Up, Down', 'Earlier and later lines that you sent'],
  ['Alt-Enter', 'Start a new line in a message'],
  ['Ctrl-X', 'Cancel file transfers'],
  ['Alt-L', 'Hide or show the side columns'],
  ['Ctrl-C', 'Clear the input; if it is empty, quit'],
  ['○ ✓', 'Your message is only here; a peer has stored it'],
  ['● @ %', 'A member is online; an admin; a moderator'],
]
const TERM_WIDTH = 26

const paragraph = (text: string, width: number, style = STYLES.faint): Line[] =>
  hang([blank(1)], [span(text, style)], width - 1)

function definitions(pairs: readonly string[][], width: number): Line[] {
  return pairs.flatMap(([term = '', meaning = '']) => {
    const head = span(` ${term.padEnd(TERM_WIDTH)} `, STYLES.accent)
    if (term.length <= TERM_WIDTH) return hang([head], [span(meaning)], width)
    return [[head], ...hang([blank(TERM_WIDTH + 2)], [span(meaning)], width)]
  })
}

export function linesPanel(title: string, lines: readonly string[]): Panel {
  const rowsOf = (line: string, width: number): Line[] =>
    hang([blank(3)], [span(line)], width).map((row, index) =>
      index === 0 ? [blank(1), ...row.slice(1)] : row,
    )
  return { title, layOut: ({ columns }) => ({ rows: lines.flatMap((line) => rowsOf(line, columns)) }) }
}

/** Takes the lines of `/help`, in which a run of spaces parts each command from its summary. */
export function helpPanel(lines: readonly string[]): Panel {
  const commands = lines.map((line) => line.split(/(?<=\S) {2,}/))
  const layOut = ({ columns }: Size): Page => ({
    rows: [
      [span(' Keys and marks', STYLES.strong)],
      ...definitions(KEYS, columns),
      [],
      [span(' Commands', STYLES.strong), span('  /help COMMAND lists its options', STYLES.faint)],
      ...definitions(commands, columns),
    ],
  })
  return { title: 'Help', layOut }
}

function reach(invite: string): string {
  const { peers, discover } = parseInvite(invite)
  if (discover.length > 0) return 'They find you while this program runs.'
  if (peers.every(isLoopback)) return 'Only programs on this machine can reach its address.'
  return 'They must be able to reach an address in it. To name another: /invite --peer HOST:PORT'
}

/** The invite has the whole width and no margin, so that selecting it copies nothing else. */
export function invitePanel(invite: string): Panel {
  const layOut = ({ columns }: Size): Page => {
    const before = [
      [],
      ...paragraph('Whoever has this invite can read and post. Share it privately.', columns, STYLES.strong),
      [],
    ]
    const pieces = invite.match(new RegExp(`.{1,${columns}}`, 'g')) ?? []
    const after = [
      `They paste it into "cable". ${reach(invite)}`,
      '/invite shows it again, and /qr as a QR code.',
    ]
    return {
      rows: [
        ...before,
        ...pieces.map((piece) => [span(piece, STYLES.accent)]),
        [],
        ...after.flatMap((text) => paragraph(text, columns)),
      ],
      runOn: pieces.slice(1).map((_, index) => before.length + index),
    }
  }
  return { title: 'Invite', layOut }
}

export function qrPanel(text: string): Panel {
  const code = renderUnicodeCompact(text, { border: 1 }).split('\n')
  const width = code[0]?.length ?? 0
  const layOut = ({ columns, rows }: Size): Page => {
    if (width <= columns && code.length <= rows) {
      return { rows: code.map((row) => [blank(Math.floor((columns - width) / 2)), span(row, STYLES.qr)]) }
    }
    const lacking = code.length > rows ? `${code.length - rows} more rows` : `${width - columns} more columns`
    const advice = `The QR code needs ${lacking}. Enlarge the window or shrink the font, or use /invite.`
    return { rows: [[], ...paragraph(advice, columns, STYLES.warning)] }
  }
  return { title: 'Invite', layOut }
}
