import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { toHex } from '@cable/codec'
import { expect, onTestFinished, test } from 'vitest'
import { readKeys, readSettings } from '../src/home/files.ts'
import { Home } from '../src/home/home.ts'

function newHome() {
  const parent = mkdtempSync(join(tmpdir(), 'cable-home-'))
  onTestFinished(() => rmSync(parent, { recursive: true }))
  return new Home(join(parent, 'Zoë’s files', 'cable'))
}

const invite = (byte, rest = {}) => ({
  key: new Uint8Array(32).fill(byte),
  peers: [],
  discover: [],
  seed: [],
  ...rest,
})

test('a home of format 1 opens for ever', () => {
  const { path } = newHome()
  const folder = join(path, 'cabals', 'c8c1a88d3dbe5530')
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(path, 'home.json'), '{"format":1}')
  writeFileSync(
    join(folder, 'keys.json'),
    `{"cabalKey":"${'01'.repeat(32)}","identitySeed":"${'02'.repeat(32)}","check":"7619ddd5684b0b01"}`,
  )
  writeFileSync(
    join(folder, 'settings.json'),
    '{"name":"old","peers":["tcp://a:1"],"discover":["lan"],"seed":[]}',
  )

  const home = new Home(path)
  expect(home.save(invite(1))).toEqual({ isNew: false, cabal: home.find('old') })
  expect(toHex(readKeys(folder).identitySeed)).toBe('02'.repeat(32))
  expect(readSettings(folder)).toEqual({ name: 'old', peers: ['tcp://a:1'], discover: ['lan'], seed: [] })
})

test('only the user can read a home', () => {
  const home = newHome()
  const { folder } = home.save(invite(1)).cabal
  const modes = [home.path, folder, join(folder, 'keys.json')].map((path) => statSync(path).mode & 0o777)
  expect(modes).toEqual([0o700, 0o700, 0o600])
})

test('a name never chooses a path, and is found in any case or composition', () => {
  const home = newHome()
  const { cabal } = home.save(invite(1), '../../Café')
  expect(readdirSync(join(home.path, 'cabals'))).toEqual([cabal.id])
  expect(home.find('../../CAFE\u0301')).toEqual(cabal)
  expect(() => home.save(invite(2), '../../café')).toThrow('already named')
  expect(() => home.save(invite(2), 'a\x1b[2J')).toThrow('control characters')
})

test('each cabal gets an identity of its own (handshake 3.1)', () => {
  const home = newHome()
  const [one, two] = [1, 2].map((byte) => readKeys(home.save(invite(byte), `cabal ${byte}`).cabal.folder))
  expect(toHex(one.identitySeed)).not.toBe(toHex(two.identitySeed))
})

test('joining again keeps the identity and adds the new peers', () => {
  const home = newHome()
  const { folder } = home.save(invite(1, { peers: ['tcp://a:1'] }), 'one').cabal
  const keys = readKeys(folder)
  home.save(invite(1, { peers: ['tcp://b:2', 'tcp://a:1'] }))
  expect(readKeys(folder)).toEqual(keys)
  expect(readSettings(folder)).toMatchObject({ name: 'one', peers: ['tcp://b:2', 'tcp://a:1'] })
})

test.each([
  ['emptied', () => ''],
  ['cut short', (text) => text.slice(0, 100)],
  [
    'changed in one digit',
    (text) => text.replace(/(Seed": ")(.)/, (_, key, digit) => key + (digit === '0' ? 1 : 0)),
  ],
])('a key file that was %s is reported and never replaced', (_, damage) => {
  const home = newHome()
  const { folder } = home.save(invite(1)).cabal
  const path = join(folder, 'keys.json')
  const damaged = damage(readFileSync(path, 'utf8'))
  writeFileSync(path, damaged)
  expect(() => readKeys(folder)).toThrow(`${path} is damaged`)
  expect(() => home.save(invite(1))).toThrow(`${path} is damaged`)
  expect(readFileSync(path, 'utf8')).toBe(damaged)
})

test('damaged settings are reported, and the invite mends them', () => {
  const home = newHome()
  const { folder, id } = home.save(invite(1), 'one').cabal
  writeFileSync(join(folder, 'settings.json'), '{"name":')
  expect(() => readSettings(home.find(id).folder)).toThrow('is damaged')
  expect(home.save(invite(1), 'one').cabal.name).toBe('one')
})

test('a home from a newer version is refused', () => {
  const home = newHome()
  home.save(invite(1))
  writeFileSync(join(home.path, 'home.json'), '{"format":2}')
  expect(() => new Home(home.path)).toThrow('newer version')
})

test('forgetting a cabal leaves nothing of it', () => {
  const home = newHome()
  home.forget(home.save(invite(1)).cabal)
  expect(readdirSync(join(home.path, 'cabals'))).toEqual([])
})
