import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { executable, members, User } from './harness.ts'

const numbered = (count) => Array.from({ length: count }, (_, index) => `line ${index}`)

test('wrong usage exits 2 and failure exits 1, each with one sentence and its way out', async () => {
  const [alice] = await members(1)
  const cases = [
    [2, ['log'], /Missing required argument.*cable log --help/],
    [2, ['send', 'general', 'two', 'words'], /in quotes/],
    [2, ['send', 'general'], /nothing to send/],
    [2, ['mod', 'hid', 'x'], /Did you mean hide/],
    [2, ['serve', '--listen', '13333'], /HOST:PORT/],
    [2, ['sync', '--set-limit', 'maxPears=1'], /maxPeers/],
    [2, ['join', 'cabal://1234'], /64 hex digits/],
    [1, ['--cabal', 'other', 'whoami'], /No cabal is named "other"/],
    [1, ['send', 'general', 'x'.repeat(4097)], /4096/],
  ]
  for (const [status, args, message] of cases) {
    const result = await alice.try(...args)
    expect(result, args.join(' ')).toEqual({ status, stdout: '', stderr: expect.stringMatching(message) })
    expect(result.stderr).toMatch(/^error: [^\n]+[.?]\n$/)
  }
})

test('send --lines posts each line as it comes, and a bad line costs only itself', async () => {
  const [alice] = await members(1)
  const sending = alice.start('send', 'general', '--lines', '--json')
  sending.child.stdin.write('\ufefffirst\r\n')
  await sending.next()
  sending.child.stdin.end(Buffer.from(`\r\ncafé\r\n${'x'.repeat(4097)}\r\nlast`, 'latin1'))
  const { status, stdout, stderr } = await sending.exited
  expect(status).toBe(1)
  expect(stderr).toMatch(/Line 3 is not valid UTF-8.*\n.*Line 4 has 4097 bytes.*\n.*Posted 2 lines/)
  const log = await alice.json('log', 'general')
  expect(log.map(({ text }) => text)).toEqual(['first', 'last'])
  expect(stdout).toBe(log.map(({ hash }) => `{"hash":"${hash}"}\n`).join(''))
})

test('log pages through a long channel, follows a bulk write, and stops quietly at a closed pipe', async () => {
  const [alice] = await members(1)
  const lines = numbered(2500)
  await alice.run('send', 'general', lines[0])
  const following = alice.follow('general')
  await following.next()
  // Nobody reads the hashes, and the lines are posted all the same.
  const sending = alice.start('send', 'general', '--lines')
  sending.child.stdout.destroy()
  sending.child.stdin.end(lines.slice(1).join('\n'))
  expect(await sending.exited).toMatchObject({ status: 0, stderr: '' })
  await following.next({ text: 'line 2499' })
  const followed = await following.stop('SIGINT')
  expect(followed).toEqual(await alice.try('log', 'general', '--json'))

  const all = await alice.json('log', 'GENERAL')
  expect(all.map(({ text }) => text)).toEqual(lines)
  expect(await alice.texts('general', '--limit', '1000')).toEqual(lines.slice(-1000))
  expect(await alice.texts('general', '--since', String(all[2497].timestamp), '--limit', '9')).toEqual(
    lines.slice(-3),
  )

  const reader = alice.follow('general')
  reader.child.stdout.destroy()
  expect(await reader.exited).toMatchObject({ status: 0, stderr: '' })
})

test('what others wrote puts no control sequence on the terminal, and --json keeps it exactly', async () => {
  const [alice, mallory] = await members(2)
  const nasty = 'x\x1b[2J\x07\x9b1m\u202e\r'
  await mallory.run('nick', nasty)
  await mallory.run('send', nasty, nasty)
  await mallory.run('channel', 'topic', nasty, nasty)
  await mallory.run('mod', 'hide', await alice.publicKey(), '--reason', nasty)
  await mallory.serve('--peer', (await alice.serve()).address).then((host) => host.next({ event: 'synced' }))

  const commands = [
    ['log', nasty],
    ['search', 'x'],
    ['users'],
    ['channel', 'list'],
    ['mod', 'log'],
    ['status'],
  ]
  for (const args of commands) {
    for (const printed of await Promise.all([alice.run(...args), alice.run('--json', ...args)])) {
      expect(printed, args[0]).toContain('[2J')
      expect(printed.replaceAll('\n', ''), args[0]).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u)
    }
  }
  expect(await alice.json('log', nasty)).toMatchObject([{ name: nasty, channel: nasty, text: nasty }])
})

test('a pasted invite, UTF-16 text and decomposed accents give the clean result, in a Turkish locale', async () => {
  const invite = await new User().run('create')
  const bob = new User({ env: { LC_ALL: 'tr_TR.UTF-8' } })
  await bob.run('join', ` <${invite.toUpperCase()}/>.`)
  expect(await bob.run('invite')).toBe(invite)
  await bob.pipe(Buffer.from('\ufeffıki\r\nsatır\r\n', 'utf16le'), 'send', '#ISLE\u0301')
  expect(await bob.texts('islé')).toEqual(['ıki\nsatır'])
})

test('starting a command loads no network code', () => {
  const loaded = new Set([join(dirname(executable), '..', 'dist', 'main.js')])
  let code = ''
  for (const file of loaded) {
    const text = readFileSync(file, 'utf8')
    code += text
    for (const [, path] of text.matchAll(/^(?:import|} from) "(\.[^"]+)";$/gm))
      loaded.add(join(dirname(file), path))
  }
  expect(code).toContain('// ../../packages/store-sqlite/')
  expect(code).not.toMatch(/^\/\/ .*\/(transport-(dht|ws|tcp)|discovery-lan|ws|ink|react)\//m)
})
