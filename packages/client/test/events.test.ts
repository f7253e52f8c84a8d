import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { memoryBackend } from '@cable/store-memory'
import { sqliteBackend } from '@cable/store-sqlite'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { expect, onTestFinished, test } from 'vitest'
import { Cabal } from '../src/index.ts'
import { copy, identityOf, key, link, member, open, record, until } from './harness.ts'

test('hidden messages are never announced (moderation 5.1.3.4)', async () => {
  const [alice, bob] = [await member('alice'), await member('bob')]
  await alice.moderation.hideUser(bob.publicKey, { channel: 'quiet' })
  const [messages, activities] = [record(alice, 'message'), record(alice, 'activity')]
  await bob.send('quiet', 'hidden')
  await copy(bob, alice)
  await bob.send('loud', 'shown')
  await copy(bob, alice)
  await until(alice, () => messages.length > 0, 'message')
  expect(messages).toMatchObject([{ text: 'shown', name: 'bob' }])
  expect(activities).toMatchObject([
    { type: 'join', channel: 'quiet' },
    { type: 'join', channel: 'loud' },
  ])
})

test("another process's posts, deletes, names and read marks are announced", async () => {
  const folder = await mkdtemp(join(tmpdir(), 'cable-client-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  const screen = await member('alice', { backend: await sqliteBackend(join(folder, 'db')) })
  const script = await open({ backend: await sqliteBackend(join(folder, 'db')) })
  const [messages, removed] = [record(screen, 'message'), record(screen, 'removed')]
  const { hash } = await script.send('a', 'from a script')
  await until(screen, () => messages.length > 0, 'message')
  expect(messages).toMatchObject([{ hash, name: 'alice', storedBy: 0 }])
  expect((await screen.channel('a')).readCursor).toBe('')
  await script.markRead('a')
  await until(screen, async () => (await screen.channel('a')).readCursor !== '')
  await script.setName('al')
  await until(screen, async () => (await screen.user()).name === 'al')
  await script.delete(hash)
  await until(screen, () => removed.length > 0, 'removed')
  expect(removed).toEqual([[hash]])
})

test('changes are gathered, at most ten a second, and no timer runs when nothing happens', async () => {
  const clock = new VirtualClock()
  const alice = await open({ clock })
  const changes = record(alice, 'change')
  await alice.send('First', 'x')
  await clock.advance(0)
  for (const channel of 'ababab') await alice.send(channel, 'x')
  await clock.advance(99)
  expect(changes.map(({ channels }) => channels)).toEqual([['first']])
  await clock.advance(1000)
  expect(changes.map(({ channels }) => channels)).toEqual([['first'], ['a', 'b']])
  expect(clock.pending).toBe(0)
})

test('marking a channel that is already read announces nothing, so a screen cannot loop', async () => {
  const alice = await open()
  await alice.send('a', 'x')
  await alice.markRead('a')
  const writes = []
  alice.store.on('change', (change) => writes.push(change))
  await alice.markRead('a')
  await alice.markRead('unknown')
  expect(writes).toEqual([])
})

test('a sync reports its progress up to the last post', async () => {
  const [alice, bob] = [await member('alice'), await open({ identity: identityOf('bob') })]
  await alice.sendAll('a', Array(20).fill('x'))
  const progress = record(bob, 'progress')
  link(alice, bob)
  await until(bob, () => progress.at(-1)?.received === 22, 'progress')
  expect(progress.at(-1).pending).toBe(0)
})

test('a listener that throws is reported, and costs the others nothing', async () => {
  const alice = await Cabal.open({ key, identity: identityOf('alice'), backend: memoryBackend() })
  onTestFinished(() => alice.close())
  alice.on('message', () => JSON.parse('{'))
  const [messages, errors] = [record(alice, 'message'), record(alice, 'error')]
  await alice.sendAll('a', ['1', '2'])
  await until(alice, () => messages.length === 2, 'message')
  expect(errors).toEqual([expect.any(SyntaxError), expect.any(SyntaxError)])
})
