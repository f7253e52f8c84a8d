import type { Hash } from '@cable/client'
import type { Entry, Room, Tone } from '../protocol.ts'
import type { Item } from '../scrollback.ts'
import { nameStyle, STYLES, type Style } from './style.ts'
import { blank, clipLabel, fit, hang, type Line, span, widthOf } from './text.ts'

/** A line from the program itself. Its key is the cursor of the entry before it, and a suffix. */
export interface Notice {
  key: string
  text: string
  tone: Tone
}

export interface TimelineOptions {
  width: number
  notices: readonly Notice[]
  /** The cursor of the entry that was the first unread one when the user came in. */
  firstUnread?: string
  selected?: Hash
}

/** From this width on, names get a column of their own. */
const ROOMY = 84
const NAME_WIDTH = 14
const MARKS: Record<Tone, [string, Style]> = {
  info: ['--', STYLES.accent],
  warning: ['!!', STYLES.warning],
  error: ['!!', STYLES.error],
}
const DAY = new Intl.DateTimeFormat('en-GB', { dateStyle: 'full' })

const dayOf = ({ timestamp }: Entry): string => new Date(timestamp).toDateString()

function timeOf({ timestamp }: Entry): string {
  const date = new Date(timestamp)
  return [date.getHours(), date.getMinutes()].map((part) => String(part).padStart(2, '0')).join(':')
}

function rule(label: string, width: number, style: Style): Line {
  const room = Math.max(0, width - widthOf(label) - 2)
  const dashes = (count: number) => span('─'.repeat(count), style === STYLES.faint ? STYLES.rule : style)
  return [dashes(Math.floor(room / 2)), span(` ${label} `, style), dashes(Math.ceil(room / 2))]
}

/** Later rows start right of the time, where nothing that an author writes can pass for another message. */
function arrange(time: Line, who: Line, body: Line, width: number): Line[] {
  if (width < ROOMY) return hang([...time, blank(1)], [...who, blank(who.length), ...body], width)
  const [{ text, style } = span('')] = who
  const name = clipLabel(text, NAME_WIDTH)
  const head = [...time, blank(NAME_WIDTH + 1 - widthOf(name)), span(name, style)]
  return hang([span(' │ ', STYLES.rule)], body, width - NAME_WIDTH - 6).map((row, index) =>
    index === 0 ? [...head, ...row] : [blank(NAME_WIDTH + 6), span(' │ ', STYLES.rule), ...row.slice(1)],
  )
}

function entryRows(entry: Entry, width: number): Line[] {
  const { author, kind, mentionsMe, stored, file } = entry
  const time = [span(timeOf(entry), mentionsMe ? STYLES.mention : STYLES.faint)]
  if (kind === 'activity') return arrange(time, [], [span(entry.text, STYLES.faint)], width)
  const color = nameStyle(author.publicKey)
  // A message of nothing but line ends would clear the screen.
  const text = entry.text.replace(/\n\s*\n/g, '\n\n').trimEnd()
  const body = [span(text, file ? STYLES.accent : mentionsMe ? STYLES.warning : undefined)]
  if (file && !entry.mine) body.push(span(' /download', STYLES.faint))
  if (stored !== undefined) body.push(stored ? span(' ✓', STYLES.good) : span(' ○', STYLES.faint))
  if (kind === 'emote')
    return arrange(time, [span('*', color)], [span(`${author.label} `, color), ...body], width)
  return arrange(time, [span(width < ROOMY ? `${author.label}:` : author.label, color)], body, width)
}

function noticeRows({ text, tone }: Notice, width: number): Line[] {
  const [mark, style] = MARKS[tone]
  const body = [span(text, style)]
  return width < ROOMY
    ? arrange([span(mark.padStart(5), style)], [], body, width)
    : arrange([blank(5)], [span(mark, style)], body, width)
}

function highlight(row: Line, width: number): Line {
  return fit(row, width).map(({ text }) => span(text, STYLES.selected))
}

function item(key: string, layOut: () => Line[]): Item {
  let rows: Line[] | undefined
  return { key, rows: () => (rows ??= layOut()) }
}

/** A room's entries with the notices among them, and rules between days and before what is new. */
export function timelineItems(
  room: Room,
  { width, notices, firstUnread, selected }: TimelineOptions,
): Item[] {
  const { entries, hasOlder, hasNewer } = room
  const items = entries.map((entry, index) =>
    item(entry.cursor, () => {
      const before = entries[index - 1]
      const startsDay = before ? dayOf(before) !== dayOf(entry) : !hasOlder
      const rows = entryRows(entry, width)
      return [
        ...(startsDay ? [rule(DAY.format(entry.timestamp), width, STYLES.faint)] : []),
        ...(entry.cursor === firstUnread ? [rule('new', width, STYLES.warning)] : []),
        ...(entry.hash === selected ? rows.map((row) => highlight(row, width)) : rows),
      ]
    }),
  )
  const [first = '', last = ''] = [entries[0]?.cursor, entries.at(-1)?.cursor]
  for (const notice of notices) {
    if ((hasOlder && notice.key < first) || (hasNewer && notice.key > last)) continue
    items.push(item(notice.key, () => noticeRows(notice, width)))
  }
  return items.sort((a, b) => (a.key < b.key ? -1 : 1))
}
