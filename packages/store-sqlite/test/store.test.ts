import { readdirSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { Store } from '@cable/store'
import { storeContract } from '@cable/store/testing'
import { expect, it } from 'vitest'
import { hashesOf, keyOf, quickCrypto, sign, text, user } from '../../store/src/testing/cast.ts'
import { sqliteBackend } from '../src/index.ts'
import { freshPath } from './support.ts'

storeContract('sqliteBackend', async () => {
  const path = freshPath()
  return { backend: await sqliteBackend(path), reopen: () => sqliteBackend(path) }
})

it('leaves no deleted, dropped or local-only text in any file, even while open (moderation 4.4.6, 4.5)', async () => {
  const path = freshPath()
  const [ada, bo] = [user(2), user(3)]
  const store = await Store.open({
    backend: await sqliteBackend(path),
    identity: user(1),
    crypto: quickCrypto,
  })
  const onDisk = (words) =>
    readdirSync(dirname(path))
      .filter((name) => name.startsWith(basename(path)) && !/-(shm|lock)$/.test(name))
      .some((name) => readFileSync(join(dirname(path), name)).includes(words))
  const many = (author, words) =>
    Array.from({ length: 300 }, (_, n) => sign(author, text(`${words} ${n}`), n))
  const regretted = many(ada, 'regretted')
  await store.ingest([...regretted, ...many(bo, 'unwelcome'), ...many(ada, 'ordinary')])
  expect(['regretted', 'unwelcome', 'ordinary'].filter(onDisk)).toHaveLength(3)

  await store.ingest([sign(ada, { type: 'delete', hashes: hashesOf(regretted) }, 1000)])
  const block = { type: 'block', recipients: [keyOf(bo)], drop: true, notify: false }
  await store.publish([{ ...block, reason: 'between us', localOnly: true }])
  expect(['regretted', 'unwelcome', 'between us', 'ordinary'].filter(onDisk)).toEqual(['ordinary'])
  await store.close()
})
