// The fixtures are frozen: users have homes and exports made just like them. Never make them again.
import { cpSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { scratchFolder, User } from './harness.ts'

const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url))
const LINK = 'cablefile:a7b6c6555f94e67870609eade7216aa828e448a743cf3c667078ced1e5f210d8:12'
const ANNOUNCEMENT = `notes.txt (12 B) ${LINK}`

function ada() {
  const user = new User()
  cpSync(fixture('home-1'), user.home, { recursive: true })
  return user
}

test('a whole home of the first format opens, for ever', async () => {
  const user = ada()
  const saved = join(scratchFolder(), 'notes.txt')
  const commands = ['cabals', 'whoami', 'check', 'channel list', 'mod log', 'mod seed', 'dm log Bo']
  const [cabals, whoami, check, channels, actions, seed, direct] = await Promise.all(
    commands.map((command) => user.json(...command.split(' '))),
  )
  expect(cabals).toMatchObject([{ name: 'Zoë', peers: ['tcp://127.0.0.1:1'] }])
  expect(whoami).toMatchObject([{ name: 'Ada', publicKey: expect.stringMatching(/^ea6f2bbbdb80/) }])
  expect(check).toMatchObject([{ posts: 20, problems: [] }])
  expect(channels).toMatchObject([
    { name: 'Garden', topic: 'Beans', joined: true, unread: 0 },
    { name: 'old', joined: false },
  ])
  expect(actions.map(({ action }) => action)).toEqual([
    'role',
    'block',
    'unblock',
    'drop-channel',
    'hide-user',
  ])
  expect(actions.at(-1)).toMatchObject({ localOnly: true, reason: 'Just for me', effect: 'applied' })
  expect(seed).toMatchObject([{ name: 'Bo', role: 'mod' }])
  expect(direct).toMatchObject([{ text: 'Between us' }])
  await user.run('file', 'get', LINK, '--output', saved)
  expect(readFileSync(saved, 'utf8')).toBe('Sow in May.\n')
  await user.run('send', 'garden', 'Later')
  expect(await user.texts('garden')).toEqual(['From Bo', 'Grüße 🌱', ANNOUNCEMENT, 'Later'])
})

test('an export of the first format is imported, for ever', async () => {
  const user = ada()
  rmSync(join(user.home, 'cabals', '251d6adbe1e76652', 'posts.sqlite'))
  expect(await user.json('import', fixture('export-1.cable'))).toEqual([
    { imported: 19, skipped: {}, problems: [] },
  ])
  expect(await user.texts('garden')).toEqual(['From Bo', 'From Cy', 'Grüße 🌱', ANNOUNCEMENT])
})
