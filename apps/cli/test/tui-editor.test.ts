import { expect, test } from 'vitest'
import { withDefaultCommand } from '../src/tui/command.ts'
import { Completer } from '../src/tui/completer.ts'
import { Editor } from '../src/tui/editor.ts'
import { Outbox } from '../src/tui/outbox.ts'

/** Presses keys on a text whose cursor is at the bar, and gives the same notation back. */
function edit(before, ...names) {
  const editor = new Editor()
  editor.set(before.replace('|', ''))
  while (editor.cursor > before.indexOf('|')) editor.press({ name: 'left' })
  for (const name of names) editor.press({ name })
  return `${editor.text.slice(0, editor.cursor)}|${editor.text.slice(editor.cursor)}`
}

test.each([
  ['a👨‍👩‍👧|', 'backspace', 'a|'],
  ['|e\u0301🇸🇪x', 'delete delete', '|x'],
  ['🇸🇪🇳🇴|', 'left', '🇸🇪|🇳🇴'],
  ['|a', 'backspace left', '|a'],
  ['a|', 'delete right', 'a|'],
  ['see a/b.txt |', 'ctrl-w', 'see |'],
  ['see a/b.txt|', 'alt-backspace', 'see a/b.|'],
  ['one, twö|', 'alt-b alt-b alt-f', 'one|, twö'],
  ['one |two', 'ctrl-k ctrl-a ctrl-y', 'two|one '],
  ['one |two', 'ctrl-u ctrl-e ctrl-y', 'twoone |'],
  ['ab|', 'alt-enter', 'ab\n|'],
  ['abc\nd|e', 'up', 'a|bc\nde'],
  ['abc|\nd', 'down home', 'abc\n|d'],
])('%j with %s becomes %j', (before, names, after) => {
  expect(edit(before, ...names.split(' '))).toBe(after)
})

test('browsing the history keeps the unsent line', () => {
  const editor = new Editor()
  for (const text of ['one', 'two', 'two', ' ']) {
    editor.set(text)
    editor.take()
  }
  editor.set('draft')
  const seen = ['up', 'up', 'up', 'down', 'down', 'down'].map((name) => {
    editor.press({ name })
    return editor.text
  })
  expect(seen).toEqual(['two', 'one', 'one', 'two', 'draft', 'draft'])
})

test('a paste keeps its lines and tabs, and loses other controls and its last line end', () => {
  const editor = new Editor()
  editor.press({ name: 'paste', text: 'if x:\n\ty\x1b\x07\n' })
  expect(editor.text).toBe('if x:\n\ty')
})

test('Tab goes round the candidates, and an answer that comes after more typing is dropped', async () => {
  const editor = new Editor()
  const completer = new Completer(editor)
  const ask = async () => ({ start: 3, candidates: ['bea ', 'bob '] })
  editor.set('hi b')
  const seen = []
  for (const step of [1, 1, 1, -1]) {
    await completer.press(step, ask)
    seen.push(editor.text)
  }
  expect(seen).toEqual(['hi bea ', 'hi bob ', 'hi bea ', 'hi bob '])

  completer.end()
  editor.set('hi b')
  const late = completer.press(1, ask)
  editor.insert('ye')
  await late
  expect(editor.text).toBe('hi bye')
})

test('a line typed straight after /dm follows it, and is held back if it fails', async () => {
  const channel = { cabal: 'c', channel: 'default' }
  const bob = { cabal: 'c', partner: 'bob' }
  const sent = []
  const returned = []
  const outbox = new Outbox({
    async run(place, line) {
      if (line === '/dm nobody') throw new Error('Unknown user')
      if (line === '/dm bob') return bob
      sent.push([place, line])
    },
    failed: (_, lines) => returned.push(...lines),
  })
  for (const command of ['/dm bob', '/dm nobody']) {
    outbox.add(channel, command)
    outbox.add(channel, 'secret')
    await outbox.idle()
  }
  expect(sent).toEqual([[bob, 'secret']])
  expect(returned).toEqual(['/dm nobody', 'secret'])
})

test('an invite opens the client, and a command or a misspelt one does not', () => {
  const invite = `cabal://${'ab'.repeat(32)}`
  expect(withDefaultCommand(['--home', 'send', invite])).toEqual(['chat', '--home', 'send', invite])
  for (const args of [
    ['join', invite],
    ['--json', 'sned'],
    ['--home', 'ab'.repeat(32), 'whoami'],
    ['--version'],
  ]) {
    expect(withDefaultCommand(args)).toEqual(args)
  }
})
