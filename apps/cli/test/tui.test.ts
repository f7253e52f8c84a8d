import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { executable, LOOPBACK, members, User } from './harness.ts'
import { hasTmux, Window } from './tmux.ts'

async function named(...names) {
  const users = await members(names.length)
  await Promise.all(users.map((user, at) => user.run('nick', names[at])))
  return users
}

async function started(user, args, options) {
  const window = await Window.open(user, options)
  await window.start(args, options)
  await window.sees('/help')
  return window
}

function processId({ home }) {
  const notes = readdirSync(join(home, 'hosts')).filter((name) => name.endsWith('.json'))
  return JSON.parse(readFileSync(join(home, 'hosts', notes[0]), 'utf8')).pid
}

test('without a terminal, cable prints its help', async () => {
  const user = new User()
  expect(await user.run()).toContain('Usage: cable')
  const refused = await user.try(`cabal://${'ab'.repeat(32)}`)
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('needs a terminal') })
})

describe.skipIf(!hasTmux)('in tmux', { timeout: 180_000 }, () => {
  test('two people go from the first run through an invite to chat, delete and hide', async () => {
    const [alice, bob] = await Promise.all([
      Window.open(new User()),
      Window.open(new User(), { columns: 60, rows: 16 }),
    ])
    await Promise.all([alice.start(), bob.start()])
    await alice.sees('Create a cabal')
    await alice.press('Enter')
    await alice.enter('garden')
    await alice.enter('alice')
    await alice.sees('By address only')
    await alice.press('Enter')
    const [invite] = /cabal:\/\/[0-9a-f]{64}\S+/.exec(await alice.sees('Share it privately'))
    await alice.enter('anyone here?')
    expect(await alice.sees('anyone here? ○')).toMatch(/No peers yet. \/invite.*offline: will send later/s)

    await bob.sees('Join one with an invite')
    await bob.press('Down', 'Enter')
    await bob.paste(invite)
    await bob.press('Enter', 'Enter')
    await bob.enter('bob')
    await bob.sees('alice: anyone here?')
    await alice.sees(/● {2}bob.*anyone here\? ✓.*1 peer · synced/s)

    await bob.enter('my password is hunter2')
    await bob.type('al')
    await bob.press('Tab')
    await bob.sees('> alice:')
    await bob.enter('hello')
    await alice.sees(/bob: my password is hunter2.*bob: alice: hello/s)
    await bob.enter('/delete')
    await bob.sees('Enter: delete it')
    await bob.press('Up', 'Enter')
    await Promise.all([alice.lacks('hunter2'), bob.lacks('hunter2')])
    await alice.sees('bob: alice: hello')

    await alice.enter('/hide bob')
    await alice.sees('alice hid bob')
    await alice.lacks('hello')
    await bob.sees('hello')
    await alice.enter('/unhide bob')
    await alice.sees('bob: alice: hello')
    await alice.enter('/hide-post')
    await alice.sees('Enter: hide it')
    await alice.press('Enter')
    await alice.lacks('hello')

    await bob.enter('/quit')
    await bob.isRestored()
    await alice.sees('offline: will send later')
  })

  test('mentions and direct messages are marked until read, across a restart, and files cross', async () => {
    const [alice, bob] = await named('alice', 'bob')
    const { address } = await bob.serve()
    await alice.run('channel', 'join', 'default')
    let window = await started(alice, ['--peer', address])
    await window.sees('synced')
    await bob.run('send', 'plans', 'alice, have a look')
    await expect.poll(() => bob.run('users'), { timeout: 30_000 }).toContain('alice')
    await bob.run('dm', 'send', 'alice', 'a private word')
    await window.sees(/@bob +!1.*#plans +!1/s)
    await window.press('M-2')
    await window.sees(/─ new ─.*bob: a private word/s)
    await window.enter('and one back')
    await window.sees('and one back ✓')
    expect(await bob.run('dm', 'log', 'alice')).toContain('and one back')
    await window.press('C-c')
    await window.isRestored()

    window = await started(alice, ['--peer', address])
    await window.sees(/@bob +│.*#plans +!1/s)
    writeFileSync(join(window.folder, 'my notes.txt'), 'sow in March')
    await window.type('/upload ~/my')
    await window.press('Tab')
    await window.sees('> /upload ~/my notes.txt')
    await window.press('Enter')
    await window.sees('alice shares my notes.txt (12 B) ✓')
    writeFileSync(join(bob.home, 'map.bin'), Buffer.alloc(300_000, 7))
    await bob.run('file', 'send', 'default', join(bob.home, 'map.bin'))
    await window.sees('bob shares map.bin (300 kB)')
    await window.enter('/download')
    await window.sees('Enter: download it')
    await window.press('Enter')
    await window.sees('Saved')
    expect(readFileSync(join(window.folder, 'map.bin')).equals(Buffer.alloc(300_000, 7))).toBe(true)
  })

  test('an invite on the command line leads to the channel that the cabal has, and adds no other', async () => {
    const [bob] = await named('bob')
    await bob.run('send', 'general', 'welcome')
    await bob.serve()
    const window = await Window.open(new User())
    await window.start([await bob.run('invite')])
    await window.sees('What do you call this cabal?')
    await window.press('Enter')
    await window.enter('alice')
    await window.sees('bob: welcome')
    await window.enter('/hlep')
    expect(await window.sees(/There is no \/hlep.*\n> *\n/s)).not.toContain('#default')
  })

  test('history pages from the store, a paste is one message, and what others write is inert', async () => {
    const [alice] = await named('alice')
    const lines = Array.from({ length: 400 }, (_, at) => `line ${at}.`)
    await alice.pipe(lines.join('\n'), 'send', 'default', '--lines')
    const window = await started(alice, [], { env: 'NO_COLOR=1' })
    await window.sees('line 399.')
    const pageUp = () => window.press('PageUp', 'PageUp').then(() => window.screen())
    await expect.poll(pageUp, { timeout: 30_000 }).toMatch(/line 0\..*↓ more/s)
    await window.press('Escape')
    await window.sees('line 399.')

    await window.paste('first\n/quit\nthird\n')
    await window.press('Enter')
    await window.sees('third ○')
    await window.paste('é'.repeat(2049))
    await window.press('Enter')
    await window.sees(/4,098 bytes, and the limit is 4,096.*éé/s)
    expect(await alice.texts('default', '--limit', '1')).toEqual(['first\n/quit\nthird'])
    await window.press('C-u')

    await alice.run('send', 'default', '\x1b[2J\x1b]2;owned\x07\u202eend')
    await window.sees('␛[2J␛]2;owned␇end')
    expect(await window.screen('-e')).not.toMatch(/[[;][34][0-8][;m]/)
    await window.tmux('resize-window', '-x', '160', '-y', '50')
    await window.sees(/alice │ line 365\./)
  })

  test('closing the window ends the client in good order', async () => {
    const [alice] = await named('alice')
    const window = await Window.open(alice)
    await window.tmux(
      'new-window',
      `trap : HUP; '${process.execPath}' '${executable}' --listen ${LOOPBACK}; echo $? >~/status`,
    )
    await window.sees('/help')
    await window.tmux('kill-window')
    await expect
      .poll(() => readFileSync(join(window.folder, 'status'), 'utf8'), { timeout: 30_000 })
      .toBe('0\n')
  })

  test('the terminal is given back at Ctrl-Z, at a signal and at a crash', async () => {
    const [alice] = await named('alice')
    const window = await started(alice)
    await window.type('half a thought')
    await window.press('C-z')
    await window.isRestored()
    await window.enter('fg')
    await window.sees('> half a thought')
    await window.press('C-w')
    await window.sees(/> half a *\n/)
    process.kill(processId(alice), 'SIGTERM')
    await window.isRestored()

    const fault = join(window.folder, 'fault.cjs')
    writeFileSync(fault, "process.on('SIGUSR2', () => { throw new Error('A planted fault') })")
    await window.start([], { env: `NODE_OPTIONS='--require ${fault}'` })
    await window.sees('/help')
    process.kill(processId(alice), 'SIGUSR2')
    await window.sees('error: A planted fault')
    await window.isRestored()
  })
})
