import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { freshPath, keysOf, open, put } from './support.ts'

const here = (name) => fileURLToPath(new URL(name, import.meta.url))
const bundle = here(`../node_modules/.cache/child-${process.pid}.mjs`)

beforeAll(async () => {
  await build({
    entryPoints: [here('child.ts')],
    outfile: bundle,
    bundle: true,
    format: 'esm',
    platform: 'node',
    conditions: ['@cable/source'],
    external: ['@photostructure/sqlite'],
  })
  return () => rmSync(bundle)
})

function start(jobArguments, { wrapper = [], env = {} } = {}) {
  const [command, ...rest] = [...wrapper, process.execPath, bundle, ...jobArguments]
  const child = spawn(command, rest, { env: { ...process.env, ...env } })
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()
  let stderr = ''
  child.stderr.on('data', (chunk) => {
    stderr += chunk
  })
  const ended = once(child, 'close').then(([code]) => ({ code, stderr }))
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await ended
  })
  return { child, ended, line: async () => (await lines.next()).value ?? (await ended).stderr }
}

describe('several processes', () => {
  it('create one store at the same moment, and print nothing', async () => {
    const path = freshPath()
    const keys = ['01', '02', '03', '04']
    const children = keys.map((key) => start(['createWhenTold', path, key]))
    for (const { line } of children) await line()
    for (const { child } of children) child.stdin.write('go')
    for (const { ended } of children) expect(await ended).toEqual({ code: 0, stderr: '' })
    expect(await keysOf(await open(path))).toEqual(keys)
  })

  it('let a short writer in while another commits back to back', async () => {
    const path = freshPath()
    const backend = await open(path)
    await start(['commitWithoutPause', path, '50']).line()
    const busyCommits = async (transaction) =>
      (await transaction.scan({ from: '01', to: '02', limit: 1e9 })).length
    const before = await backend.read(busyCommits)
    for (let turn = 0; turn < 9; turn++) {
      await new Promise((resolve) => backend.watch(resolve))
      await put(backend, '00')
    }
    // Each turn lets one commit by on purpose and waits out another; the rest is room for a slow machine.
    expect((await backend.read(busyCommits)) - before).toBeLessThan(60)
  })

  it("hear of each other's commits, also through another name for the file", async () => {
    const path = freshPath()
    const backend = await open(path)
    symlinkSync(path, `${path}.link`)
    const seen = new Promise((resolve) => backend.watch(resolve)).then(() => keysOf(backend))
    start(['createWhenTold', `${path}.link`, '07']).child.stdin.write('go')
    expect(await seen).toEqual(['07'])
    expect(existsSync(`${path}.link-lock`)).toBe(false)
  })

  it('are not kept alive by watching', async () => {
    const { line, ended } = start(['watchAndIdle', freshPath()])
    expect(await line()).toBe('watching')
    expect(await ended).toEqual({ code: 0, stderr: '' })
  })

  it('lose no reported commit, half-apply none and leave no lock when killed', async () => {
    const path = freshPath()
    const { child, line, ended } = start(['commitWithoutPause', path, '0'])
    let reported = ''
    for (let count = 0; count < 20; count++) reported = await line()
    child.kill('SIGKILL')
    await ended
    const backend = await open(path, { busyTimeoutMs: 0 })
    const keys = await keysOf(backend)
    const under = (prefix) => keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(2))
    expect(under('01')).toContain(reported)
    expect(under('02')).toEqual(under('01'))
    await put(backend, '00')
  })
})

describe('a disk', () => {
  const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', here('.')]).status === 0

  /** Runs a job with a tiny disk of its own, which no other process sees, over the store's folder. */
  function onOwnDisk(path, setUp) {
    const script = `cd "$0" && mount -t tmpfs -o size=2m none . && cd "$0" && ${setUp} && exec "$@"`
    return { wrapper: ['unshare', '-rm', 'sh', '-c', script, dirname(path)] }
  }

  it.skipIf(!canMount)('that fills up gives STORE_FULL, no damage, and works again with room', async () => {
    const path = freshPath()
    const { child, line } = start(['fill', path], onOwnDisk(path, 'head -c 1000000 /dev/zero > filler'))
    expect(await line()).toMatch(/^STORE_FULL: The disk that holds .* is full/)
    expect(await line()).toBe('0 astray')
    rmSync(`/proc/${child.pid}/cwd/filler`)
    child.stdin.write('go')
    expect(await line()).toBe('saved again')
  })

  it.skipIf(process.platform === 'win32')(
    'that limits the size of a file is named, and damages nothing',
    async () => {
      const { line } = start(['fill', freshPath()], {
        wrapper: ['sh', '-c', 'ulimit -f 2000 && exec "$@"', 'sh'],
      })
      expect(await line()).toContain('A quota or a limit on file size is reached')
      expect(await line()).toBe('0 astray')
    },
  )

  it.skipIf(!canMount).each([
    ['full', '{ head -c 3000000 /dev/zero > filler || true; }', /^STORE_FULL/],
    ['read-only', 'mount -o remount,bind,ro "$0"', /^STORE_READ_ONLY: .* read-only/],
  ])('that is %s from the start is named as the cause', async (_, setUp, expected) => {
    const path = freshPath()
    expect(await start(['open', path, freshPath()], onOwnDisk(path, setUp)).line()).toMatch(expected)
  })

  it.skipIf(process.platform === 'win32')('that the user may not write gives STORE_READ_ONLY', async () => {
    const folder = dirname(freshPath())
    const path = join(folder, 'theirs', 'posts.db')
    mkdirSync(dirname(path))
    await (await open(path)).close()
    const before = readFileSync(path)
    chmodSync(folder, 0o755)
    chmodSync(path, 0o444)
    const { line } = start(['open', path, freshPath()], { env: { AS_NOBODY: '1' } })
    expect(await line()).toMatch(/^STORE_READ_ONLY/)
    expect(readFileSync(path)).toEqual(before)
  })
})
