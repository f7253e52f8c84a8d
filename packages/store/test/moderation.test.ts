import { updateInfo } from '@cable/codec'
import { expect, test } from 'vitest'
import {
  ada,
  bo,
  chain,
  countingBackend,
  cy,
  hashesOf,
  keyOf,
  log,
  me,
  NOW,
  open,
  seededRandom,
  sign,
  text,
} from './support.ts'

const shared = { reason: '', localOnly: false }
const act = (action, recipients, channel = 'main') => ({
  ...shared,
  type: 'moderation',
  action,
  recipients,
  channel,
})
const role = (user, role) => ({ ...shared, type: 'role', channel: '', recipient: keyOf(user), role })
const block = (user, drop) => ({ ...shared, type: 'block', recipients: [keyOf(user)], drop, notify: false })
const unblock = (user, undrop) => ({ ...shared, type: 'unblock', recipients: [keyOf(user)], undrop })

test('hidden posts are stored and served, and not shown (moderation 5.1.3.4, 5.1.3.5)', async () => {
  const store = await open()
  const posts = [sign(ada, text('a'), 1), sign(ada, text('b'), 2), sign(bo, text('c'), 3)]
  await store.ingest(posts)
  await store.publish([act('hide-post', [posts[0].hash]), act('hide-user', [keyOf(bo)], '')])
  expect(await store.ingest([sign(bo, text('d'), 4)])).toEqual(['stored'])
  expect(await log(store)).toEqual(['b'])
  expect(await store.get(hashesOf(posts))).toEqual(posts)
})

test.each([
  ['post', (post) => act('drop-post', [post.hash]), (post) => act('undrop-post', [post.hash])],
  ['channel', () => act('drop-channel', [], 'MAIN'), () => act('undrop-channel', [])],
  ['user', () => block(ada, true), () => unblock(ada, true)],
])(
  'a dropped %s leaves the store and is not wanted until the undrop (moderation 4.4.6)',
  async (_, drop, undrop) => {
    const store = await open()
    const [post, other] = [sign(ada, text('dropped'), 1), sign(bo, text('kept', 'side'), 2)]
    const changes = []
    await store.ingest([post, other])
    store.on('change', (change) => changes.push(change))
    await store.publish([drop(post)])
    expect(await store.get([post.hash, other.hash])).toEqual([undefined, other])
    expect(await store.channels({ emptied: true })).toEqual(['side'])
    expect(await store.announced('#main', [post.hash])).toEqual([])
    expect(await store.ingest([post])).toEqual(['moderated'])

    await store.publish([undrop(post)])
    expect(changes.map(({ removed, lifted }) => [hashesOf(removed), lifted])).toEqual([
      [[post.hash], false],
      [[], true],
    ])
    expect(await store.announced('#main', [post.hash])).toEqual([post.hash])
    expect(await store.ingest([post])).toEqual(['stored'])
  },
)

test('a post that was deleted while dropped does not come back', async () => {
  const store = await open()
  const post = sign(ada, text('gone'), 1)
  await store.ingest([post])
  await store.publish([act('drop-post', [post.hash])])
  await store.ingest([sign(ada, { type: 'delete', hashes: [post.hash] }, 2)])
  await store.publish([act('undrop-post', [post.hash])])
  expect(await store.ingest([post])).toEqual(['deleted'])
})

test('posting to a dropped channel is an error that says so (moderation 5.1.3.7)', async () => {
  const store = await open()
  await store.publish([act('drop-channel', [])])
  await expect(store.publish([text('hello')])).rejects.toThrow('dropped this channel')
})

test('a block keeps old posts and discards new ones (moderation 4.6)', async () => {
  const store = await open()
  await store.ingest([sign(ada, text('old'), 1)])
  await store.publish([block(ada, false)])
  expect(await store.ingest([sign(ada, text('new'), 2)])).toEqual(['moderated'])
  expect(await log(store)).toEqual(['old'])
})

test('deleting an action undoes it (moderation 4.4.4)', async () => {
  const store = await open()
  await store.setSeed({ roles: [{ publicKey: keyOf(bo), role: 'mod' }] })
  const hide = sign(bo, act('hide-user', [keyOf(ada)]), 2)
  await store.ingest([sign(ada, text('a'), 1), hide])
  expect(await log(store)).toEqual([])
  await store.ingest([sign(bo, { type: 'delete', hashes: [hide.hash] }, 3)])
  expect(await log(store)).toEqual(['a'])
})

test('a local-only post takes effect, and is in no feed, event, link or delete (moderation 4.5)', async () => {
  const store = await open()
  await store.ingest([sign(ada, text('a'), 1)])
  const added = []
  store.on('change', (change) => added.push(...change.added))
  const [secret] = await store.publish([{ ...act('hide-user', [keyOf(ada)]), localOnly: true }])
  expect(await log(store)).toEqual([])
  expect(await store.get([secret.hash])).toEqual([undefined])
  expect(await store.find(secret.hash.slice(0, 8))).toEqual([secret])
  expect((await store.usage()).posts).toBe(1)
  expect(await store.publish([{ type: 'delete', hashes: [secret.hash] }])).toEqual([])
  expect(await log(store)).toEqual(['a'])
  expect(added).toEqual([])
  expect(await store.ingest([secret])).toEqual(['local-only'])
})

test('a user who declines roles has none, even once dropped (moderation 4.2.4)', async () => {
  const store = await open()
  await store.publish([role(ada, 'mod'), role(bo, 'mod')])
  await store.ingest([
    sign(ada, { type: 'info', pairs: updateInfo([], { acceptsRoles: false }) }, 1),
    sign(ada, text('a'), 2),
  ])
  await store.ingest([sign(bo, block(ada, true), NOW + 10)])
  expect(store.moderation.role(keyOf(ada))).toBe('user')
  expect(await log(store)).toEqual([])
})

test('any order of arrival gives the same log, once what was undropped is offered again', async () => {
  const random = seededRandom(11)
  const messages = [
    ...chain(cy, 6),
    ...chain(me, 2, { channel: 'side' }),
    ...chain(cy, 2, { channel: 'spam' }),
  ]
  const posts = [
    ...messages,
    sign(ada, role(bo, 'mod'), 10),
    sign(bo, act('drop-post', hashesOf(messages.slice(0, 3))), 20),
    sign(bo, act('undrop-post', [messages[1].hash]), 30),
    sign(bo, act('hide-post', [messages[4].hash]), 40),
    sign(bo, act('drop-channel', [], 'spam'), 45),
    sign(ada, role(bo, 'user'), 50),
    sign(bo, act('drop-channel', [], 'side'), 60),
  ]
  for (let round = 0; round < 25; round++) {
    const store = await open()
    await store.setSeed({ roles: [{ publicKey: keyOf(ada), role: 'admin' }] })
    for (const left = [...posts]; left.length > 0; ) await store.ingest(left.splice(random(left.length), 1))
    await store.ingest(messages)
    expect(await log(store)).toEqual(['message 1', 'message 3', 'message 5'])
    expect(await store.channels()).toEqual(['main', 'side'])
  }
})

test('with 10,000 moderation posts, chat costs no more records and moderation is not resolved again', async () => {
  const costs = []
  for (const actions of [0, 10_000]) {
    const { backend, cost } = countingBackend()
    const store = await open({ backend })
    await store.setSeed({ roles: [{ publicKey: keyOf(bo), role: 'mod' }] })
    await store.ingest(
      Array.from({ length: actions }, (_, n) => sign(bo, act('hide-post', [`${n}`.padStart(64, '0')]), n)),
    )
    const { moderation } = store
    costs.push(await cost(() => store.ingest(chain(ada, 200))))
    expect(store.moderation).toBe(moderation)
  }
  expect(costs[1]).toBe(costs[0])
})

test("a mod's drop keeps out only what it may, whichever arrives first (moderation 4.4.5, 5.1.3.6)", async () => {
  const store = await open()
  await store.setSeed({ roles: [ada, bo].map((user) => ({ publicKey: keyOf(user), role: 'mod' })) })
  const posts = [
    sign(bo, text('protected'), 1),
    sign(cy, { type: 'join', channel: 'main' }, 2),
    sign(cy, text('spam'), 3),
  ]
  await store.ingest([sign(ada, act('drop-post', hashesOf(posts)), 4)])
  expect(await store.announced('#main', hashesOf(posts))).toEqual(hashesOf(posts))
  expect(await store.ingest(posts)).toEqual(['stored', 'stored', 'moderated'])
  expect(await store.announced('#main', hashesOf(posts))).toEqual([])
})

test('a post that the local user dropped is never requested (moderation 4.4.6)', async () => {
  const store = await open()
  const post = sign(ada, text('unseen'), 1)
  await store.publish([act('drop-post', [post.hash])])
  expect(await store.announced('#main', [post.hash])).toEqual([])
})

test("a dropped post is wanted again when its author's earlier role arrives (moderation 4.4.5)", async () => {
  const store = await open()
  await store.setSeed({ roles: [{ publicKey: keyOf(ada), role: 'admin' }] })
  const post = sign(bo, text('protected'), 2)
  await store.ingest([post, sign(ada, act('drop-post', [post.hash]), 3)])
  const lifted = []
  store.on('change', (change) => lifted.push(change.lifted))
  await store.ingest([sign(ada, role(bo, 'mod'), 1)])
  expect([lifted, await store.announced('#main', [post.hash])]).toEqual([[true], [post.hash]])
})

test('a drop removes a post although its promoted author undropped it first (moderation 4.4.5)', async () => {
  const store = await open()
  await store.setSeed({ roles: [{ publicKey: keyOf(ada), role: 'admin' }] })
  const post = sign(bo, text('spam'), 1)
  await store.ingest([post, sign(ada, role(bo, 'mod'), 3), sign(bo, act('undrop-post', [post.hash]), 4)])
  await store.ingest([sign(ada, act('drop-post', [post.hash]), 2)])
  expect(await log(store)).toEqual([])
})

test("neither a seed nor an authority's action makes the local user post (moderation 4.4.4, 4.7.2)", async () => {
  const store = await open()
  await store.setSeed({ roles: [{ publicKey: keyOf(ada), role: 'admin' }] })
  const posts = [sign(ada, role(bo, 'mod'), 1), sign(bo, block(cy, true), 2)]
  await store.ingest(posts)
  expect(store.moderation.blocks(keyOf(cy))).toBe(true)
  expect(store.moderation.log().map(({ post }) => post.hash)).toEqual(hashesOf(posts))
})
