import { copyFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { loadDriver } from '../src/driver.ts'
import { checkSqliteFile } from '../src/index.ts'
import { freshPath, open, put } from './support.ts'

const Sqlite = await loadDriver()

it('finds no fault in a file whose maker was killed halfway', async () => {
  const [making, left] = [freshPath(), freshPath()]
  const maker = new Sqlite(making)
  maker.exec('PRAGMA cache_size = 1; BEGIN; CREATE TABLE t AS SELECT zeroblob(200000)')
  for (const suffix of ['', '-journal']) copyFileSync(making + suffix, left + suffix)
  maker.close()
  expect(await checkSqliteFile(left)).toEqual([])
})

it('finds a value that is gone or lies in free space, while the store is open', async () => {
  const path = freshPath()
  const backend = await open(path)
  for (const key of ['01', '02']) await put(backend, key, new Uint8Array(200))
  expect(await checkSqliteFile(path)).toEqual([])
  const vandal = new Sqlite(path)
  vandal.exec('DELETE FROM slots WHERE id = 1; INSERT INTO vacancies VALUES (200, 2)')
  vandal.close()
  expect((await checkSqliteFile(path)).sort()).toEqual([
    'a record has lost its value',
    'a value lies in free space',
  ])
})
