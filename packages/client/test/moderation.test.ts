import { expect, test } from 'vitest'
import { copy, dump, failure, lastingBackend, meet, member, open, record, texts, until } from './harness.ts'

async function trio(options = {}) {
  const [alice, bob, carol] = [await member('alice', options), await member('bob'), await member('carol')]
  const spam = await carol.send('A', 'spam')
  for (const from of [alice, bob, carol]) for (const to of [alice, bob, carol]) await copy(from, to)
  return { alice, bob, carol, spam }
}

test('the log says who did what, why, and whether it took effect (moderation 4.3)', async () => {
  const { alice, bob, carol, spam } = await trio()
  const announced = record(alice, 'moderation')
  await carol.moderation.hideUser('bob')
  const role = await alice.moderation.setRole('bob', 'mod', { channel: 'a' })
  while (Date.now() <= role.timestamp) await bob.user()
  await bob.moderation.hidePost(spam.hash.slice(0, 8), { reason: 'advert' })
  await copy(carol, alice)
  await copy(bob, alice)
  expect(texts(await alice.history('a'))).toEqual([])
  const log = await alice.moderation.log()
  expect(log.toSorted((a, b) => a.name.localeCompare(b.name))).toMatchObject([
    { name: 'alice', action: 'role', role: 'mod', users: [{ name: 'bob' }], effect: 'applied' },
    {
      name: 'bob',
      action: 'hide-post',
      posts: [spam.hash],
      channel: 'A',
      reason: 'advert',
      effect: 'applied',
    },
    { name: 'carol', action: 'hide-user', effect: 'no-authority' },
  ])
  await until(alice, () => announced.length === 3, 'moderation')
  expect(await alice.moderation.roles()).toContainEqual({
    publicKey: bob.publicKey,
    name: 'bob',
    role: 'mod',
    channel: 'a',
  })
})

test('a role for oneself is refused (moderation 4.4.3)', async () => {
  const alice = await member('alice')
  await expect(alice.moderation.setRole('alice', 'mod')).rejects.toEqual(failure('CLIENT_WRONG_TARGET'))
  await expect(alice.moderation.block('alice')).rejects.toEqual(failure('CLIENT_WRONG_TARGET'))
})

test('a role for a user who declines roles is refused (moderation 4.2.4)', async () => {
  const { alice, bob } = await trio()
  await bob.moderation.acceptRoles(false)
  await copy(bob, alice)
  await expect(alice.moderation.setRole('bob', 'admin')).rejects.toEqual(failure('CLIENT_ROLE_DECLINED'))
  expect(await alice.moderation.log()).toEqual([])
})

test('undoing a local-only action is local-only without being asked (moderation 4.5.1)', async () => {
  const { alice, bob, spam } = await trio()
  const { moderation } = alice
  const pairs = [
    ['hideUser', 'unhideUser', 'carol'],
    ['hidePost', 'unhidePost', spam.hash],
    ['dropPost', 'undropPost', spam.hash],
    ['block', 'unblock', 'carol'],
    ['dropChannel', 'undropChannel', 'a'],
  ]
  for (const [act, undo, target] of pairs) {
    await moderation[act](target, { localOnly: true })
    expect(await moderation[undo](target)).toMatchObject({ localOnly: true, effect: 'applied' })
  }
  await meet(alice, bob)
  expect(await bob.moderation.log()).toEqual([])
})

test('deleting an action undoes it, local-only or not (moderation 4.4.4)', async () => {
  const { alice } = await trio()
  for (const localOnly of [true, false]) {
    const { hash } = await alice.moderation.hideUser('carol', { localOnly })
    expect(texts(await alice.history('a'))).toEqual([])
    await alice.delete(hash.slice(0, 12))
    expect(texts(await alice.history('a'))).toEqual(['spam'])
  }
})

test("a dropped post is undropped by prefix, in the post's own channel (moderation 5.1.3.2)", async () => {
  const { alice, bob, carol, spam } = await trio()
  await alice.moderation.dropPost(spam.hash)
  const misleading = {
    type: 'moderation',
    action: 'drop-post',
    channel: 'elsewhere',
    reason: '',
    localOnly: false,
  }
  await bob.store.publish([{ ...misleading, recipients: [spam.hash] }])
  await copy(bob, alice)
  await expect(alice.findPost(spam.hash)).rejects.toEqual(failure('CLIENT_UNKNOWN_POST'))
  expect(await alice.moderation.undropPost(spam.hash.slice(0, 8))).toMatchObject({ channel: 'A' })
  await copy(carol, alice)
  expect(texts(await alice.history('a'))).toEqual(['spam'])
})

test('only messages can be hidden, and only messages and topics dropped (moderation 5.1.3.5, 5.1.3.6)', async () => {
  const { alice } = await trio()
  await alice.setTopic('b', 'topic')
  const [join, topic] = (await alice.timeline('b')).entries
  await expect(alice.moderation.hidePost(topic.hash)).rejects.toEqual(failure('CLIENT_WRONG_TARGET'))
  await expect(alice.moderation.dropPost(join.hash)).rejects.toEqual(failure('CLIENT_WRONG_TARGET'))
  await alice.moderation.dropPost(topic.hash)
  expect((await alice.channel('b')).topic).toBe('')
})

test('a dropped user can be unblocked by name, though the name has left the disk', async () => {
  const backend = lastingBackend()
  const { alice, carol } = await trio({ backend })
  await alice.moderation.block('carol', { drop: true, localOnly: true })
  expect((await dump(backend)).join()).not.toMatch(/carol|spam/)
  expect(await alice.findUser('carol')).toMatchObject({ blocked: true })
  await alice.moderation.unblock('carol', { undrop: true })
  await copy(carol, alice)
  expect(texts(await alice.history('a'))).toEqual(['spam'])
})

test('a revoked seed stays revoked when the cabal is opened with it again (moderation 4.7.2)', async () => {
  const { bob, carol } = await trio()
  await bob.moderation.hideUser('carol')
  const options = { backend: lastingBackend(), seed: [{ publicKey: bob.publicKey, role: 'mod' }] }
  const first = await open(options)
  await copy(bob, first)
  expect(await first.moderation.seed()).toEqual({
    roles: [{ publicKey: bob.publicKey, name: 'bob', role: 'mod', channel: '' }],
    revokedAt: undefined,
  })
  await first.moderation.revokeSeed()
  await first.close()
  const second = await open(options)
  expect((await second.user(bob.publicKey)).role).toBe('user')
  expect((await second.user(carol.publicKey)).hidden).toBe(true)
  await expect(bob.moderation.revokeSeed()).rejects.toEqual(failure('CLIENT_NO_SEED'))
})
