import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { sqliteBackend } from '@cable/store-sqlite'
import { expect, test } from 'vitest'
import { members, scratchFolder, User } from './harness.ts'

const failure = (pattern) => ({ status: 1, stderr: expect.stringMatching(pattern) })
const folderOf = async (user) => (await user.json('cabals'))[0].folder

test('posts travel by hand in an export, which replaces no file unasked and suits no other cabal', async () => {
  const [alice, bob] = await members(2)
  const stranger = new User()
  const folder = scratchFolder()
  const path = join(folder, 'Zoë’s backup')
  await Promise.all([alice.pipe('one\ntwo\n', 'send', 'main', '--lines'), stranger.run('create')])
  await alice.run('mod', 'drop-channel', 'other', '--private', '--reason', 'a secret')
  expect(await alice.json('export', path)).toEqual([{ path, posts: 3 }])
  const bytes = readFileSync(path)
  expect([statSync(path).mode & 0o777, bytes.includes('two'), bytes.includes('a secret')]).toEqual([
    0o600,
    true,
    false,
  ])

  const [taken, foreign, cut] = await Promise.all([
    alice.try('export', path),
    stranger.try('import', path),
    bob.pipe(bytes.subarray(0, -1), 'import', '-'),
  ])
  expect(taken).toMatchObject(failure(/exists already.*--force/))
  expect(readFileSync(path)).toEqual(bytes)
  expect(foreign).toMatchObject(failure(/another cabal.*Nothing was imported/))
  expect(cut).toMatchObject({ ...failure(/cut short/), stdout: 'Imported 3 posts.\n' })
  expect(await bob.json('import', path)).toEqual([{ imported: 0, skipped: { duplicate: 3 }, problems: [] }])
  expect(await bob.texts('main')).toEqual(['one', 'two'])

  await alice.run('export', path, '--force')
  expect(readFileSync(path)).not.toEqual(bytes)
  expect(readdirSync(folder)).toHaveLength(1)
})

test('an import that a limit cuts short fails, and names the limit', async () => {
  const [alice, bob] = await members(2)
  const path = join(scratchFolder(), 'backup')
  await alice.run('send', 'main', 'x'.repeat(2000))
  await alice.run('export', path)
  expect(await bob.try('import', path, '--set-limit', 'postBytes=1000')).toMatchObject({
    ...failure(/1 post could not be taken/),
    stdout: expect.stringMatching(/Imported 1 post.\nSkipped 1 post: over the limit postBytes/),
  })
})

test('an identity moves with its two JSON files', async () => {
  const [[alice], moved] = [await members(1), new User()]
  const folder = await folderOf(alice)
  const filter = (path) => path === folder || path.endsWith('.json')
  cpSync(folder, folder.replace(alice.home, moved.home), { recursive: true, filter })
  expect(await moved.publicKey()).toBe(await alice.publicKey())
})

test('check finds a changed post, and --repair mends a store that no longer opens', async () => {
  const [alice] = await members(1)
  await alice.pipe('kept\nspoilt\n', 'send', 'main', '--lines')
  expect(await alice.run('check')).toBe('No damage in 3 posts.')
  const path = join(await folderOf(alice), 'posts.sqlite')
  const bytes = readFileSync(path)
  writeFileSync(path, bytes.fill('S', bytes.indexOf('spoilt'), bytes.indexOf('spoilt') + 1))
  const backend = await sqliteBackend(path)
  await backend.write(async (transaction) => transaction.put('0000', Uint8Array.of(1)))
  await backend.close()

  expect(await alice.try('log', 'main')).toMatchObject(failure(/damaged.*cable check --repair/))
  expect(await alice.try('check')).toMatchObject(failure(/cable check --repair/))
  expect(await alice.json('check', '--repair')).toMatchObject([{ posts: 2, damagedPosts: 1, repaired: true }])
  expect(await alice.texts('main')).toEqual(['kept'])
})

test.each([
  // Offsets in the header of an SQLite file: the count of free pages, and `user_version`.
  ['whose structure is broken', 39, /damaged beyond what --repair mends/],
  ['of a newer format', 63, /newer version/],
])('a store %s is refused untouched, even by a repair', async (_, offset, message) => {
  const [alice] = await members(1)
  await alice.run('send', 'main', 'hello')
  const path = join(await folderOf(alice), 'posts.sqlite')
  const bytes = readFileSync(path).fill(2, offset, offset + 1)
  writeFileSync(path, bytes)
  expect(await alice.try('check', '--repair')).toMatchObject(failure(message))
  expect(readFileSync(path).equals(bytes)).toBe(true)
})
