import { cpSync, readdirSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { members, scratchFolder, User } from './harness.ts'

test('status and invite show the running host, even in a long home, and nothing stale after kill -9', async () => {
  const alice = new User({ home: join(scratchFolder(), 'Zoë’s very long folder '.repeat(6)) })
  const bob = new User()
  const bare = await alice.run('create', 'friends')
  const host = await alice.serve()
  const invite = await alice.run('invite')
  expect(invite).toBe(`${bare}?peer=${host.address}`)
  await bob.run('join', invite)
  await bob.run('nick', 'Bob')
  const bobHost = await bob.serve()
  await host.next({ event: 'synced' })
  expect(await alice.json('status')).toMatchObject([
    {
      cabal: 'friends',
      online: true,
      listening: [host.address],
      peers: [{ name: 'Bob', transport: 'tcp', state: 'synced' }],
    },
  ])

  const copy = new User()
  cpSync(alice.home, copy.home, { recursive: true })
  expect(await copy.json('status')).toMatchObject([{ online: false }])

  await host.stop('SIGKILL')
  await bobHost.next({ event: 'peer-down' })
  expect(await alice.json('status')).toMatchObject([{ online: false, listening: [], peers: [] }])
  expect(await alice.run('invite')).toBe(bare)
  expect(readdirSync(join(alice.home, 'hosts'))).toEqual([])
  expect(await bob.run('status')).toMatch(new RegExp(`${host.address}  (retrying in \\d+ s|dialling): \\w`))
})

test('a running serve takes up cabals that are created, joined and forgotten', async () => {
  const [alice, bob] = [new User(), new User()]
  const [aliceHost, bobHost] = await Promise.all([alice.serve(), bob.serve()])
  const bare = await alice.run('create', 'later')
  await alice.run('send', 'general', 'hello')
  await bob.run('join', bare, '--name', 'theirs')
  await bobHost.next({ event: 'cabal-added', cabal: 'theirs' })
  await bob.run('join', await alice.run('invite'))
  await bobHost.next({ event: 'synced' })
  expect(await bob.texts('general')).toEqual(['hello'])

  expect(await bob.pipe('no\n', 'forget', 'theirs')).toMatchObject({ status: 1 })
  expect(await bob.pipe('y\n', 'forget', 'theirs')).toMatchObject({ status: 0 })
  await aliceHost.next({ event: 'peer-down' })
  expect(readdirSync(join(bob.home, 'cabals'))).toEqual([])
  expect(await bobHost.stop('SIGINT')).toMatchObject({ status: 0, stderr: '' })
})

test('a damaged key file takes only its own cabal offline', async () => {
  const alice = new User()
  await alice.run('create', 'broken')
  await alice.run('create', 'sound')
  writeFileSync(join((await alice.json('cabals'))[0].folder, 'keys.json'), '')
  const host = await alice.serve()
  expect(await alice.json('status')).toMatchObject([{ online: false }, { online: true }])
  expect((await host.stop()).stderr).toMatch(/^warning: broken: The key file .* is damaged[^\n]*\n$/)
})

test('a port that is taken is a clear failure', async () => {
  const [alice] = await members(1)
  const { address } = await alice.serve()
  expect(await alice.try('serve', '--listen', address)).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: .* already in use[^\n]*\n$/),
  })
})

test('--set-limit changes a limit, and status says when a peer runs into it', async () => {
  const [alice, bob] = await members(2)
  await bob.run('send', 'general', 'short')
  await bob.run('send', 'general', 'long'.repeat(500))
  const host = await alice.serve('--set-limit', 'postBytes=1000')
  await bob.serve('--peer', host.address)
  await host.next({ event: 'synced' })
  expect(await alice.texts('general')).toEqual(['short'])
  expect(await alice.run('status')).toContain('hit a limit')
})

test('status says why HTTP requests were turned away', async () => {
  const [alice] = await members(1)
  const { address } = await alice.serve('--listen', 'ws://127.0.0.1:0')
  const socket = connect(Number(new URL(address).port), '127.0.0.1').on('error', () => {})
  socket.resume().write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(100))
  await new Promise((resolve) => socket.on('close', resolve))
  expect(await alice.run('status')).toMatch(
    /ws:\S+ +refused .* ago: More than 16 HTTP requests were unanswered/,
  )
})
