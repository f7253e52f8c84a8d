// The whole chat screen: a title bar, the columns or a panel, what is going on, a status bar and the input.
import type { Completer } from '../completer.ts'
import type { Pager } from '../pager.ts'
import type { Pane } from '../pane.ts'
import { samePlace } from '../places.ts'
import type { Room, Snapshot } from '../protocol.ts'
import type { Frame } from '../terminal/paint.ts'
import { adviceRows, choicesRow, statusBar, titleBar, transferRow } from './bars.ts'
import { memberRows, sidebarRows } from './columns.ts'
import { inputView } from './input.ts'
import { STYLES } from './style.ts'
import { clip, fit, hang, type Line, type Size, span } from './text.ts'

export interface ChatState {
  snapshot: Required<Snapshot>
  pane: Pane
  pager?: Pager
  editor: { text: string; cursor: number }
  choices?: Completer['choices']
  /** Why the text in the input was not sent. */
  problem?: string
  hideColumns?: boolean
}

/** Wire 6.2.2. */
const MAX_TEXT_BYTES = 4096
const MAX_TRANSFER_ROWS = 3
const EDGE = span('│', STYLES.rule)

/** The timeline keeps at least 44 cells, so the members go first and then the sidebar. */
function columnWidths(columns: number): { left: number; right: number } {
  const side = Math.min(24, Math.max(14, Math.floor(columns / 6) + 2))
  return { left: columns >= 60 ? side : 0, right: columns >= 78 ? side - 2 : 0 }
}

/** Until a place has been read, the screen must not name the last one: Enter already sends to the new one. */
function roomOf({ snapshot, pane }: ChatState): Room {
  const { room } = snapshot.shown
  if (samePlace(room.place, pane.place)) return room
  const listing = snapshot.cabals
    .flatMap(({ listings }) => listings)
    .find(({ place }) => samePlace(place, pane.place))
  return { ...room, label: listing?.label ?? '', topic: '', members: [], memberCount: 0, onlineCount: 0 }
}

function columnRows(state: ChatState, { columns, rows }: Size): Line[] {
  const { snapshot, pane, hideColumns } = state
  const { left, right } = hideColumns ? { left: 0, right: 0 } : columnWidths(columns)
  const width = columns - (left && left + 1) - (right && right + 1)
  const sidebar = left ? sidebarRows(snapshot.cabals, pane.place, { columns: left, rows }) : []
  const members = right ? memberRows(roomOf(state), { columns: right, rows }) : []
  const timeline = pane.rows({ columns: width, rows })
  return Array.from({ length: rows }, (_, row) => [
    ...(left ? [...fit(sidebar[row] ?? [], left), EDGE] : []),
    ...fit(timeline[row - rows + timeline.length] ?? [], width),
    ...(right ? [EDGE, ...clip(members[row] ?? [], right)] : []),
  ])
}

function overLimit(text: string): string | undefined {
  const bytes = Buffer.byteLength(text)
  if (bytes <= MAX_TEXT_BYTES) return undefined
  const [length, limit] = [bytes, MAX_TEXT_BYTES].map((number) => number.toLocaleString('en'))
  return `Too long to send: ${length} bytes, and the limit is ${limit}.`
}

/** The rows above the status bar. What concerns the input comes before advice. */
function noteRows({ snapshot, pager, editor, choices, problem }: ChatState, width: number): Line[] {
  const transfers = snapshot.transfers.slice(0, MAX_TRANSFER_ROWS).map((one) => transferRow(one, width))
  const reason = overLimit(editor.text) ?? problem
  if (choices) return [...transfers, choicesRow(choices.candidates, choices.chosen, width)]
  if (reason) return [...transfers, ...hang([span(' ')], [span(reason, STYLES.error)], width)]
  return [...transfers, ...(pager ? [] : adviceRows(snapshot.shown.connection, width))]
}

function roomTitle({ label, topic, onlineCount, memberCount }: Room, columns: number): Line {
  const hasMembers = columnWidths(columns).right > 0
  return titleBar(label, topic, columns, hasMembers ? '' : `${onlineCount}/${memberCount} online`)
}

function windowTitle({ cabals }: Snapshot): string {
  const urgent = cabals.flatMap(({ listings }) => listings).filter((listing) => listing.urgent).length
  return urgent > 0 ? `(${urgent}) cable` : 'cable'
}

export function chatFrame(state: ChatState, { columns, rows }: Size): Frame {
  const { snapshot, pane, pager } = state
  const { connection } = snapshot.shown
  const room = roomOf(state)
  const input = inputView(state.editor, { columns, rows: Math.max(1, Math.min(8, Math.floor(rows / 5))) })
  const notes = noteRows(state, columns).slice(0, Math.floor(rows / 4))
  const size = { columns, rows: rows - 2 - notes.length - input.rows.length }
  const page = pager?.visible(size)
  const body = page
    ? Array.from({ length: size.rows }, (_, row) => clip(page.rows[row] ?? [], columns))
    : columnRows(state, size)
  const corner = `${page?.more ? 'PageUp, PageDown: scroll   ' : ''}Esc: close`
  const picking = pane.picking && ` Up, Down: choose   Enter: ${pane.picking.verb} it   Esc: cancel`
  return {
    title: windowTitle(snapshot),
    rows: [
      pager ? titleBar(pager.title, '', columns, corner) : roomTitle(room, columns),
      ...body,
      ...notes,
      picking
        ? fit([span(picking, STYLES.selected)], columns, STYLES.selected)
        : statusBar(room, connection, pane.scrollback.anchor !== undefined, columns),
      ...input.rows,
    ],
    runOn: new Set(page?.runOn.map((row) => row + 1)),
    cursor: picking ? undefined : { ...input.cursor, row: rows - input.rows.length + input.cursor.row },
  }
}
