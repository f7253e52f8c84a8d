import { toHex, updateInfo } from '@cable/codec'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { exportPosts, importPosts, readExport } from '../src/export/index.ts'
import { writeExport } from '../src/export/write.ts'
import { StoreError } from '../src/index.ts'
import { ada, bo, chain, hashesOf, keyOf, log, NOW, open, quickCrypto, sign, text, WEEK } from './support.ts'

const options = { cabalKey: new Uint8Array(32).fill(7), crypto: quickCrypto }
const hide = (user, localOnly) => ({
  type: 'moderation',
  action: 'hide-user',
  channel: '',
  reason: localOnly ? 'a secret' : '',
  recipients: [keyOf(user)],
  localOnly,
})

async function gather(items) {
  const all = []
  for await (const item of items) all.push(item)
  return all
}

async function* split(bytes, size = 1000) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size)
}

const fileOf = async (chunks) => Buffer.concat(await gather(chunks))
const block = (...posts) => ({ type: 'posts', posts: posts.map((post) => post.bytes ?? post) })
const held = async (store) => hashesOf((await gather(store.posts())).flat()).sort()

test('an export carries every public post, and no local-only one', async () => {
  const [from, to] = [await open(), await open()]
  const gone = sign(ada, text('gone', 'Side'), 1)
  const removal = sign(ada, { type: 'delete', hashes: [gone.hash] }, 2)
  await from.ingest([
    ...chain(ada, 1500),
    gone,
    sign(bo, { type: 'info', pairs: updateInfo([], { name: 'Bo' }) }, 3),
  ])
  await from.ingest([removal])
  await from.publish([hide(bo, false), hide(bo, true)])
  const file = await fileOf(exportPosts(from, options))

  expect(file.includes('a secret')).toBe(false)
  const blocks = await gather(readExport(split(file), options))
  expect(blocks.slice(0, 3).map(({ posts }) => posts.length)).toEqual([1, 1, 1])
  expect(toHex(blocks[0].posts[0])).toBe(toHex(removal.bytes))
  expect(await importPosts(to, split(file), options)).toEqual({ outcomes: { stored: 1503 }, problems: [] })
  expect(await held(to)).toEqual(await held(from))
  expect((await to.feed('#side').list({ from: '', to: 'ff' }, 9)).hashes).toEqual([removal.hash])
  expect((await importPosts(to, split(file), options)).outcomes).toEqual({ duplicate: 1503 })
})

test('an import judges each post as if a peer had sent it, and counts what it skipped', async () => {
  const store = await open()
  const [good, deleted, forged] = chain(ada, 3)
  const blocks = [
    block(sign(ada, { type: 'delete', hashes: [deleted.hash] }, 9)),
    block(good, deleted, forged.bytes.with(40, forged.bytes[40] ^ 1), good.bytes.slice(0, -1)),
    block(sign(ada, text('later'), NOW + WEEK), sign(ada, hide(bo, true), 5)),
  ]
  expect((await importPosts(store, writeExport(blocks, options), options)).outcomes).toEqual({
    stored: 2,
    deleted: 1,
    'bad-signature': 1,
    malformed: 1,
    future: 1,
    'local-only': 1,
  })
  expect(await log(store)).toEqual([good.text])
})

const posts = chain(ada, 3)
const file = await fileOf(
  writeExport(
    posts.map((post) => block(post)),
    options,
  ),
)

test.each([
  ['of another cabal', file, { cabalKey: new Uint8Array(32) }, 'STORE_FOREIGN_EXPORT', /another cabal/],
  ['of a newer format', file.with(12, 2), {}, 'STORE_NEWER_FORMAT', /format 2/],
  ['that is empty', file.subarray(0, 0), {}, 'STORE_BAD_EXPORT', /empty/],
  ['that is compressed', Uint8Array.of(0x1f, 0x8b, 8), {}, 'STORE_BAD_EXPORT', /unpack/],
])('an export %s is refused whole', async (_, bytes, changes, code, message) => {
  const store = await open()
  await expect(importPosts(store, split(bytes), { ...options, ...changes })).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  })
  expect(await held(store)).toEqual([])
})

test('a damaged block loses only its own posts, and a cut file keeps what came before', async () => {
  const [damaged, cut] = [await open(), await open()]
  const at = file.indexOf('message 1')
  expect((await importPosts(damaged, split(file.with(at, 0)), options)).problems).toEqual([
    expect.stringContaining('A block of the export is damaged'),
  ])
  expect(await log(damaged)).toEqual(['message 0', 'message 2'])
  expect((await importPosts(cut, split(file.subarray(0, at)), options)).problems).toEqual([
    expect.stringContaining('cut short'),
  ])
  expect(await log(cut)).toEqual(['message 0'])
})

test('every cut, changed byte and added byte is noticed, wherever the chunks end', async () => {
  const isNoticed = (bytes, size) =>
    gather(readExport(split(bytes, size), options)).then(
      (blocks) => blocks.some(({ type }) => type === 'damaged'),
      (error) => error instanceof StoreError,
    )
  expect(await isNoticed(file, 1)).toBe(false)
  for (let length = 0; length < file.length; length++)
    expect(await isNoticed(file.subarray(0, length), 99)).toBe(true)
  const byte = fc.integer({ min: 1, max: 255 })
  await fc.assert(
    fc.asyncProperty(fc.nat(file.length), byte, byte, (at, change, size) =>
      isNoticed(Uint8Array.of(...file.subarray(0, at), file[at] ^ change, ...file.subarray(at + 1)), size),
    ),
    { seed: 9, numRuns: 300 },
  )
})
