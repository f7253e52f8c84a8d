import { copyFileSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { loadDriver } from '../src/driver.ts'
import { checkSqliteFile, sqliteBackend } from '../src/index.ts'
import { filesBeside, freshPath, keysOf, open, put, scanAll } from './support.ts'

const Sqlite = await loadDriver()
const keyOf = (n) => n.toString(16).padStart(6, '0')

function runSql(path, sql) {
  const database = new Sqlite(path)
  database.exec(sql)
  database.close()
}

async function closedStore(count = 1) {
  const path = freshPath()
  const backend = await open(path)
  await backend.write(async (transaction) => {
    for (let n = 0; n < count; n++) transaction.put(keyOf(n), new Uint8Array(200).fill(n))
  })
  await backend.close()
  return path
}

/** Holds a transaction open until the function that it resolves to is called. */
function hold(backend, kind) {
  return new Promise((resolve) => {
    backend[kind](() => new Promise((release) => resolve(release)))
  })
}

describe('the file', () => {
  it.skipIf(process.platform === 'win32')('is private, with its log and its new folder', async () => {
    const path = join(dirname(freshPath()), 'new', 'posts.db')
    await put(await open(path), '01')
    const modes = [path, `${path}-wal`, `${path}-shm`, `${path}-lock`, dirname(path)].map(
      (each) => statSync(each).mode & 0o777,
    )
    expect(modes).toEqual([0o600, 0o600, 0o600, 0o600, 0o700])
  })

  describe.skipIf(process.platform === 'win32')('moved away while it is open', () => {
    async function moved() {
      const path = freshPath()
      const backend = await open(path)
      await put(backend, '01')
      renameSync(path, `${path}.old`)
      return { path, backend }
    }

    it.each([false, true])('takes no more writes (replaced: %s)', async (isReplaced) => {
      const { path, backend } = await moved()
      if (isReplaced) copyFileSync(await closedStore(), path)
      await expect(put(backend, '02')).rejects.toThrow('was moved or replaced while in use')
    })

    it('keeps its log from the next opening, and is whole when it is put back', async () => {
      const { path, backend } = await moved()
      await backend.close()
      for (const attempt of [sqliteBackend, checkSqliteFile])
        await expect(attempt(path)).rejects.toThrow('its newest writes are still in')
      renameSync(`${path}.old`, path)
      expect(await keysOf(await open(path))).toEqual(['01'])
    })
  })

  it('names its application and format, and holds everything once closed', async () => {
    const files = filesBeside(await closedStore())
    expect(Object.keys(files)).toEqual(['posts.db', 'posts.db-lock'])
    const header = Buffer.from(files['posts.db'], 'latin1')
    expect([header[18], header.readUInt32BE(60), header.toString('ascii', 68, 72)]).toEqual([2, 1, 'Cabl'])
  })

  it('of the first format opens, for ever', async () => {
    const path = freshPath()
    copyFileSync(new URL('fixtures/format-1.db', import.meta.url), path)
    const backend = await open(path)
    await put(backend, '03', new Uint8Array(300).fill(3))
    expect(await scanAll(backend)).toEqual([
      { key: '00', value: new Uint8Array(0) },
      { key: '01ff', value: Uint8Array.of(1, 2, 3) },
      { key: '02', value: new Uint8Array(250).fill(2) },
      { key: '03', value: new Uint8Array(300).fill(3) },
    ])
  })

  it('does not grow when long values are replaced again and again', async () => {
    const path = await closedStore()
    const backend = await open(path)
    await backend.write(async (transaction) => {
      for (let turn = 0; turn < 500; turn++) {
        transaction.put('01', new Uint8Array(4100 + turn))
        await transaction.get([])
      }
    })
    await backend.close()
    expect(statSync(path).size).toBeLessThan(50_000)
  })
})

describe('refusals', () => {
  async function expectRefusedUntouched(path, code) {
    const before = filesBeside(path)
    await expect(sqliteBackend(path)).rejects.toMatchObject({
      code,
      message: expect.stringContaining('posts.db'),
    })
    expect(filesBeside(path)).toEqual(before)
  }

  it('leave a newer format untouched', async () => {
    const path = await closedStore()
    runSql(path, 'PRAGMA user_version = 2')
    await expectRefusedUntouched(path, 'STORE_NEWER_FORMAT')
  })

  it('stop an open store once a newer version migrates it, and leave the log of a crashed one untouched', async () => {
    const path = await closedStore()
    const backend = await open(path)
    runSql(path, 'PRAGMA user_version = 2')
    await expect(put(backend, '01')).rejects.toMatchObject({ code: 'STORE_NEWER_FORMAT' })
    const crashed = freshPath()
    for (const suffix of ['', '-wal']) copyFileSync(path + suffix, crashed + suffix)
    const before = filesBeside(crashed)
    await expect(sqliteBackend(crashed)).rejects.toMatchObject({ code: 'STORE_NEWER_FORMAT' })
    expect(filesBeside(crashed)).toMatchObject(before)
  })

  it.each([
    ["another program's database", (path) => runSql(path, 'CREATE TABLE recipes (name)')],
    [
      "another program's database with a log",
      (path) => runSql(path, 'PRAGMA journal_mode = WAL; PRAGMA application_id = 5'),
    ],
    ['a database in UTF-16', (path) => runSql(path, "PRAGMA encoding = 'UTF-16'; CREATE TABLE t (a)")],
    ['a text file', (path) => writeFileSync(path, 'Dear diary. '.repeat(100))],
    ['a file of one byte', (path) => writeFileSync(path, '\n')],
  ])('leave %s untouched', async (_, make) => {
    const path = freshPath()
    make(path)
    await expectRefusedUntouched(path, 'STORE_DAMAGED')
  })

  it.each([
    ['overwritten pages', (path) => writeFileSync(path, readFileSync(path).fill(0xff, 20_000, 40_000))],
    ['a lost tail', (path) => writeFileSync(path, readFileSync(path).subarray(0, 20_480))],
    ['a lost value', (path) => runSql(path, 'DELETE FROM slots WHERE id = 5')],
  ])('name %s as damage', async (_, damage) => {
    const path = await closedStore(500)
    damage(path)
    await expect(open(path).then(scanAll)).rejects.toMatchObject({ code: 'STORE_DAMAGED' })
  })

  it('undo a whole transaction after a failure that its work ignored', async () => {
    const backend = await open(freshPath())
    const writing = backend.write(async (transaction) => {
      transaction.put('01', Uint8Array.of(1))
      transaction.put('not hex', Uint8Array.of(1))
      await transaction.get([]).catch(() => {})
    })
    await expect(writing).rejects.toMatchObject({ code: 'STORE_BAD_ARGUMENT' })
    expect(await keysOf(backend)).toEqual([])
  })
})

describe('waiting', () => {
  it('ends in STORE_BUSY, and leaves the store usable', async () => {
    const path = freshPath()
    const backend = await open(path, { busyTimeoutMs: 50 })
    const release = await hold(await open(path), 'write')
    await expect(put(backend, '01')).rejects.toMatchObject({ code: 'STORE_BUSY' })
    expect(await keysOf(backend)).toEqual([])
    release()
    await put(backend, '02')
    expect(await keysOf(backend)).toEqual(['02'])
  })

  it('leaves the event loop running', async () => {
    const path = freshPath()
    const backend = await open(path)
    // Only a timer of this very process can free the lock.
    setTimeout(await hold(await open(path), 'write'), 20)
    await put(backend, '01')
    expect(await keysOf(backend)).toEqual(['01'])
  })

  it('is not how a watcher hears of a commit, and it hears none of its own', async () => {
    vi.useFakeTimers({ toFake: ['setInterval'] })
    onTestFinished(() => void vi.useRealTimers())
    const path = freshPath()
    const [backend, other] = [await open(path), await open(path)]
    const own = vi.fn()
    backend.watch(own)
    const heard = new Promise((resolve) => other.watch(resolve))
    await put(backend, '01')
    await heard
    await keysOf(backend)
    expect(own).not.toHaveBeenCalled()
  })
})

describe('scrub', () => {
  const secretsIn = (path) => {
    const text = Object.values(filesBeside(path)).join('')
    return new Set(text.match(/secret\d{5}/g))
  }

  it('leaves no removed or replaced post in any file, with a second connection open', async () => {
    const path = freshPath()
    const [backend, other] = [await open(path), await open(path)]
    const kept = new Map()
    let state = 1
    const random = (below) => {
      state = (state * 48_271) % 0x7fffffff
      return state % below
    }
    // Enough churn for pages to split and merge, which is when SQLite leaves copies behind.
    for (let round = 0; round < 20; round++) {
      await (round % 2 ? backend : other).write(async (transaction) => {
        for (let index = 0; index < 500; index++) {
          const secret = `secret${10_000 + round * 500 + index}`
          const key = keyOf(random(8) * 0x10000 + round * 300 + random(300))
          transaction.put(key, Buffer.from(secret.repeat(index === 0 ? 900 : 9 + random(20))))
          kept.set(key, secret)
        }
        for (const key of [...kept.keys()].filter(() => random(25) === 0)) {
          transaction.delete(key)
          kept.delete(key)
        }
      })
    }
    expect(secretsIn(path).size).toBeGreaterThan(kept.size)
    await backend.scrub()
    expect([...secretsIn(path)].sort()).toEqual([...kept.values()].sort())
  })

  it('waits for a reader that can still see a removed record', async () => {
    const path = freshPath()
    const backend = await open(path)
    await put(backend, '01', Buffer.from('secret00001'))
    const release = await hold(await open(path), 'read')
    await backend.write(async (transaction) => transaction.delete('01'))
    setTimeout(release, 20)
    await backend.scrub()
    expect(secretsIn(path)).toEqual(new Set())
  })

  it('lets writes go on past a long reader, and erases once that is done', async () => {
    const path = freshPath()
    const backend = await open(path)
    await put(backend, '01', Buffer.from('secret00001'))
    const release = await hold(await open(path), 'read')
    await backend.write(async (transaction) => transaction.delete('01'))
    await backend.scrub()
    await put(backend, '02', Buffer.from('secret00002'))
    expect(secretsIn(path)).toContain('secret00001')
    await release()
    await expect.poll(() => secretsIn(path), { timeout: 20_000 }).toEqual(new Set(['secret00002']))
  })
})
