import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { createIdentity, nobleCrypto } from '@cable/crypto'
import { build } from 'esbuild'
import { afterEach, expect, it, onTestFinished, vi } from 'vitest'
import { sodiumCrypto } from '../src/index.ts'
import { Pool } from '../src/pool.ts'
import { loadSodium } from '../src/sodium.ts'

const started = vi.hoisted(() => [])

vi.mock('node:worker_threads', async (original) => {
  const threads = await original()
  class Worker extends threads.Worker {
    constructor(...args) {
      super(...args)
      started.push(this)
    }
  }
  return { ...threads, Worker }
})

afterEach(async () => {
  vi.useRealTimers()
  vi.restoreAllMocks()
  await Promise.all(started.splice(0).map((worker) => worker.terminate()))
})

const identity = createIdentity()
const message = Uint8Array.of(1, 2, 3)
const signed = { publicKey: identity.publicKey, signature: nobleCrypto.sign(message, identity), message }
const batchOf = (count) => new Array(count).fill(signed)
const allValid = (count) => new Array(count).fill(true)

it('starts workers only for a batch that needs them, and needs no help from noble', async () => {
  const noble = vi.spyOn(nobleCrypto, 'verify')
  const { verify } = sodiumCrypto({ threads: 2 })
  expect(await verify(batchOf(3))).toEqual(allValid(3))
  expect(started).toHaveLength(0)
  expect(await verify(batchOf(300))).toEqual(allValid(300))
  expect(started).toHaveLength(2)
  expect(noble).not.toHaveBeenCalled()
})

it('lets a smaller batch overtake what is queued in a worker', async () => {
  const { verify } = sodiumCrypto({ threads: 1 })
  const finished = []
  await Promise.all([2048, 50].map(async (count) => finished.push((await verify(batchOf(count))).length)))
  expect(finished).toEqual([50, 2048])
})

it('finishes the batch of a worker that dies, and starts another for the next', async () => {
  const { verify } = sodiumCrypto({ threads: 1 })
  const verdicts = verify([...batchOf(500), { ...signed, message: Uint8Array.of(9) }])
  await started[0].terminate()
  expect(await verdicts).toEqual([...allValid(500), false])
  expect(await verify(batchOf(100))).toEqual(allValid(100))
  expect(started).toHaveLength(2)
})

it('stops starting workers where they cannot run', async () => {
  const pool = new Pool(join(import.meta.dirname, 'missing.js'), 1)
  for (let attempt = 0; attempt < 5; attempt++) expect(await pool.run(batchOf(1), 1)).toBeUndefined()
  expect(started).toHaveLength(3)
})

it('ends an idle worker', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const { verify } = sodiumCrypto({ threads: 1 })
  await verify(batchOf(50))
  const exited = new Promise((resolve) => started[0].once('exit', resolve))
  vi.runAllTimers()
  await exited
  expect(await verify(batchOf(50))).toEqual(allValid(50))
})

it('works from a minified bundle that exits by itself, and says so when sodium-native is missing', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'cable-sodium-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const contents = `
    import { createIdentity, nobleCrypto } from '@cable/crypto'
    import { sodiumCrypto } from '../src/index.ts'
    process.on('worker', (worker) => worker.once('message', () => console.log('worker answered')))
    let crypto = nobleCrypto
    try { crypto = sodiumCrypto({ threads: 1 }) } catch (error) { console.log(error.code) }
    const identity = createIdentity(), message = new Uint8Array(9)
    const batch = Array(100).fill({ ...identity, message, signature: crypto.sign(message, identity) })
    for (const _ of [1, 2]) console.log((await crypto.verify(batch)).every(Boolean))`
  const outfile = join(folder, 'bundle.mjs')
  await build({
    stdin: { contents, resolveDir: import.meta.dirname },
    outfile,
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'node',
    conditions: ['@cable/source'],
    external: ['sodium-native'],
  })
  const run = async () =>
    (await promisify(execFile)(process.execPath, [outfile], { env: {}, timeout: 25_000 })).stdout
  expect(await run()).toBe('CRYPTO_UNAVAILABLE\ntrue\ntrue\n')
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(dirname(loadSodium().path), join(folder, 'node_modules', 'sodium-native'), 'junction')
  expect(await run()).toBe('worker answered\ntrue\ntrue\n')
})
