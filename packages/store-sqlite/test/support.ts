import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'
import { sqliteBackend } from '../src/index.ts'

/** The path of a store in a new folder, which is removed after the test. */
export function freshPath() {
  const folder = mkdtempSync(join(tmpdir(), 'cable sqlite é?#-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return join(folder, 'posts.db')
}

export async function open(path, options = {}) {
  const backend = await sqliteBackend(path, options)
  onTestFinished(() => backend.close())
  return backend
}

/** The contents of every file beside `path`, by name. */
export function filesBeside(path) {
  const folder = dirname(path)
  return Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]),
  )
}

export const put = (backend, key, value = Uint8Array.of(1)) =>
  backend.write(async (transaction) => transaction.put(key, value))

export const scanAll = (backend) =>
  backend.read((transaction) => transaction.scan({ from: '', to: 'ffff', limit: 1e9 }))

export const keysOf = async (backend) => (await scanAll(backend)).map(({ key }) => key)
