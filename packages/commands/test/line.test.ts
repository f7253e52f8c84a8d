import fc from 'fast-check'
import { expect, test } from 'vitest'
import { CommandError, commands, parseLine } from '../src/index.ts'
import { quote } from '../src/words.ts'

test.each([
  ['hello /quit', 'hello /quit'],
  ['//help me', '/help me'],
  ['/usr/bin/env', '/usr/bin/env'],
  ['// a pasted\n// comment', '// a pasted\n// comment'],
  ['/* so */', '/* so */'],
  [' /quit', ' /quit'],
])('%j is a message', (line, text) => expect(parseLine(line)).toEqual({ type: 'text', text }))

test.each([
  ['/J #Dev', 'channel join', { channel: '#Dev' }],
  ['/topic #1 is "this"  --one', 'channel topic', { text: '#1 is "this"  --one' }],
  ['/topic --clear', 'channel topic', { clear: true }],
  [
    '/hide "Ann Lee" --reason it\'s too  loud --private',
    'mod hide',
    { user: 'Ann Lee', reason: "it's too  loud", private: true },
  ],
  [
    '/mod hide --reason "a --b" --channel=dev bob',
    'mod hide',
    { user: 'bob', reason: 'a --b', channel: 'dev' },
  ],
  ['/block bob --reason="no way" --drop', 'mod block', { user: 'bob', reason: 'no way', drop: true }],
  ['/delete ab cd', 'delete', { hash: ['ab', 'cd'] }],
  ['/dm list two\nlines', 'dm', { user: 'list', text: 'two\nlines' }],
  ['/search --limit 3 --force', 'search', { limit: '3', text: '--force' }],
  ['/invite --mod a --mod b', 'invite', { mod: ['a', 'b'] }],
])('%j is a command', (line, name, input) => {
  const parsed = parseLine(line)
  expect([parsed.command.name, parsed.input]).toEqual([name, input])
})

test.each([
  ['/nope', 'There is no /nope.'],
  ['/mod', 'mod hide'],
  ['/hide Ann Lee', '"Lee" is one word too many.'],
  ['/hide bob --privat', 'There is no --privat here. Usage: /hide USER'],
  ['/hide bob --reason --private', '--reason needs a value.'],
  ['/hide bob --private=no', '--private takes no value.'],
])('%j is refused', (line, message) => expect(() => parseLine(line)).toThrow(message))

test('no two commands share a name', () => {
  for (const names of [commands.map(({ name }) => name), commands.flatMap(({ slash }) => slash)]) {
    expect(new Set(names).size).toBe(names.length)
  }
})

test('any line is read, or refused with a command error', () => {
  const start = fc.constantFrom(...commands.flatMap(({ slash }) => slash))
  const piece = fc.oneof(
    fc.constantFrom(' ', '"', '\\', '\n', ' --reason', ' --channel', '=', ' --private'),
    fc.string(),
  )
  fc.assert(
    fc.property(start, fc.array(piece), (name, pieces) => {
      const attempt = () => {
        try {
          return parseLine(`/${name} ${pieces.join('')}`).type === 'command'
        } catch (error) {
          return error instanceof CommandError
        }
      }
      expect(attempt()).toBe(true)
    }),
    { seed: 6, numRuns: 2000 },
  )
})

test('any name that completion quotes is read back unchanged', () => {
  fc.assert(
    fc.property(fc.string({ minLength: 1, unit: fc.constantFrom(...'a "\\-é') }), (user) => {
      expect(parseLine(`/hide ${quote(user)} --reason "x"`).input).toEqual({ user, reason: 'x' })
    }),
    { seed: 6, numRuns: 500 },
  )
})
