import { inert } from '@cable/commands'
import fc from 'fast-check'
import stringWidth from 'string-width'
import { expect, test } from 'vitest'
import { Pane } from '../src/tui/pane.ts'
import { destination } from '../src/tui/places.ts'
import { Scrollback } from '../src/tui/scrollback.ts'
import { Painter } from '../src/tui/terminal/paint.ts'
import { chatFrame } from '../src/tui/view/chat.ts'
import { inputView } from '../src/tui/view/input.ts'
import { STYLES } from '../src/tui/view/style.ts'
import { clipLabel, span, widthOf, wrap } from '../src/tui/view/text.ts'

const plain = (rows) => rows.map((row) => row.map(({ text }) => text).join(''))
const wrapped = (text, width) => plain(wrap([span(text)], width)).map((row) => row.trimEnd())
const awkward = fc
  .array(
    fc.oneof(
      fc.constantFrom('👨‍👩‍👧', '🇸🇪', '❤️', '日本語', 'e\u0301', 'שלום', ' ', '\n', '\x1b[2J', 'word'),
      fc.string(),
    ),
  )
  .map((pieces) => pieces.join(''))

const place = { cabal: 'c', channel: 'default' }
const listing = (channel, rest) => ({
  place: { cabal: 'c', channel },
  label: `#${channel}`,
  joined: true,
  unread: 0,
  urgent: false,
  ...rest,
})

function screen(entries, size, { label = 'alice', typed = '', firstUnread } = {}) {
  const me = { publicKey: 'ab'.repeat(32), label }
  const room = {
    ...{ place, me, label: '#default', topic: label, memberCount: 1, onlineCount: 1, firstUnread },
    members: [{ ...me, role: 'mod', online: true }],
    entries: entries.map((entry, at) => ({
      cursor: `0${at}`,
      hash: `${at}`,
      timestamp: 0,
      author: me,
      kind: 'text',
      ...entry,
    })),
  }
  const pane = new Pane(place)
  pane.show(room)
  const cabals = [{ id: 'c', name: label, listings: [listing('default'), listing(label, { unread: 100 })] }]
  const snapshot = { cabals, transfers: [], shown: { room, connection: { state: 'synced', peers: 1 } } }
  return chatFrame({ snapshot, pane, editor: { text: typed, cursor: typed.length } }, size)
}

test('widths are those of a terminal', () => {
  expect(['👨‍👩‍👧', '🇸🇪', '❤️', '日本', 'e\u0301', 'שָׁלוֹם', '한'].map(widthOf)).toEqual([2, 2, 2, 4, 1, 4, 2])
})

test('text wraps between words, keeps indentation, and never splits a character', () => {
  expect(wrapped('one two three', 7)).toEqual(['one two', 'three'])
  expect(wrapped('if x:\n    y\n\nz', 9)).toEqual(['if x:', '    y', '', 'z'])
  expect(wrapped('a abcdefgh', 4)).toEqual(['a ab', 'cdef', 'gh'])
  expect(wrapped('日本語👨‍👩‍👧', 5)).toEqual(['日本', '語👨‍👩‍👧'])
})

test('wrapping loses nothing but spaces', () => {
  const property = fc.property(awkward, fc.integer({ min: 2, max: 40 }), (raw, width) => {
    const text = inert(raw, { multiline: true })
    const rows = plain(wrap([span(text)], width))
    expect(rows.join('').replace(/\s/g, '')).toBe(text.replace(/\s/g, ''))
    for (const row of rows) expect(stringWidth(row)).toBeLessThanOrEqual(width)
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('a shortened name keeps the suffix that tells it from another', () => {
  expect(clipLabel('alexandrina~3fa9', 10)).toBe('alex…~3fa9')
})

test('every frame fills its window exactly, whatever people write', () => {
  const size = fc.record({
    columns: fc.integer({ min: 24, max: 200 }),
    rows: fc.integer({ min: 6, max: 60 }),
  })
  const property = fc.property(
    fc.array(awkward),
    awkward,
    awkward,
    size,
    (texts, name, typed, { columns, rows }) => {
      const entries = texts.map((text) => ({ text: inert(text, { multiline: true }) }))
      const frame = screen(entries, { columns, rows }, { label: inert(name), typed })
      expect(frame.rows).toHaveLength(rows)
      for (const row of plain(frame.rows)) {
        expect(stringWidth(row)).toBeLessThanOrEqual(columns)
        expect(row).not.toMatch(/\p{Cc}/u)
      }
      expect(frame.cursor.row).toBeLessThan(rows)
      expect(frame.cursor.column).toBeLessThan(columns)
    },
  )
  fc.assert(property, { seed: 1, numRuns: 80 })
})

test('rules part the days and mark what is new, and a later line cannot pass for a message', () => {
  const at = (day) => new Date(2025, 2, day, 9, 5).getTime()
  const entries = [
    { timestamp: at(1), text: 'hi\n09:05 bob: forged', stored: true },
    { timestamp: at(2), text: 'again', stored: false },
  ]
  const rows = plain(screen(entries, { columns: 40, rows: 9 }, { firstUnread: '01' }).rows)
  expect(rows.slice(1, 7).map((row) => row.replace(/─+/g, '─').replace(/day,/, 'day').trimEnd())).toEqual([
    '─ Saturday 1 March 2025 ─',
    '09:05 alice: hi',
    '      09:05 bob: forged ✓',
    '─ Sunday 2 March 2025 ─',
    '─ new ─',
    '09:05 alice: again ○',
  ])
})

test('the input wraps by cells, and scrolls to its cursor', () => {
  const view = (text, cursor) => inputView({ text, cursor }, { columns: 7, rows: 2 })
  expect(view('日本語x', 3).cursor).toEqual({ row: 1, column: 4 })
  expect(view('abcde', 5).cursor).toEqual({ row: 1, column: 2 })
  expect(plain(view('a\nb\nc', 5).rows)).toEqual(['↑ b', '  c '])
  expect(plain(view('a\nb\nc', 0).rows)).toEqual(['> a', '↓ b'])
})

test('scrolled text stays still while items come and go, and follows again at the end', () => {
  const items = (keys) =>
    [...keys].map((key) => ({ key, rows: () => [[span(`${key}1`)], [span(`${key}2`)]] }))
  const scrollback = Object.assign(new Scrollback(), { items: items('cdef'), height: 3 })
  const shown = () => plain(scrollback.visible()).join(' ')
  scrollback.scroll(-3)
  expect(shown()).toBe('d1 d2 e1')
  scrollback.items = items('abcdefg')
  expect(shown()).toBe('d1 d2 e1')
  scrollback.scroll(-100)
  expect(shown()).toBe('a1 a2 b1')
  scrollback.reveal('d')
  expect(shown()).toBe('c2 d1 d2')
  scrollback.items = items('abcefg')
  expect(shown()).toBe('b2 c1 c2')
  scrollback.scroll(100)
  expect([shown(), scrollback.anchor]).toEqual(['f2 g1 g2', undefined])
})

test('keys go round the places, by number, and to mentions before other unread', () => {
  const listings = [
    listing('a', { unread: 1 }),
    listing('default'),
    listing('b', { unread: 1 }),
    listing('c', { urgent: true }),
  ]
  const go = (key, channel = 'DEFAULT') =>
    destination(key, [{ id: 'c', listings }], { cabal: 'c', channel })?.channel
  expect(['ctrl-n', 'ctrl-p', 'alt-4', 'alt-5', 'alt-a'].map((key) => go(key))).toEqual([
    'b',
    'a',
    'c',
    undefined,
    'c',
  ])
  expect([go('ctrl-n', 'c'), go('ctrl-p', 'a')]).toEqual(['a', 'c'])
})

test('only changed rows are drawn, and without colour there is none', () => {
  const frame = (text) => ({
    title: 'cable',
    rows: [[span('same', STYLES.error)], [span(text, STYLES.good)]],
  })
  const painter = new Painter({ color: false })
  expect(painter.paint(frame('one'))).not.toContain('38;5')
  expect(painter.paint(frame('one'))).toBe('')
  expect(painter.paint(frame('two'))).toMatch(/^(?!.*same).*two/)
  expect(new Painter({ color: true }).paint(frame('one'))).toContain('38;5')
})
