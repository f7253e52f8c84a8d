import { readInfo } from '@cable/codec'
import { MemoryNetwork } from '@cable/transport'
import { describe, expect, test } from 'vitest'
import { Swarm } from '../src/index.ts'
import { copy, failure, identityOf, lastingBackend, member, names, open, texts, until } from './harness.ts'

test('two members chat through swarms, and see each other in the status', async () => {
  const network = new MemoryNetwork()
  const [alice, bob] = [await member('alice'), await member('bob')]
  const swarms = ['a', 'b'].map((host) => new Swarm({ transports: [network.transport(host)] }))
  await alice.send('Default', 'before')
  swarms[0].join(alice)
  await swarms[1].join(bob, { peers: [await swarms[0].listen('memory://a:1')] }).settled()
  expect(await bob.status()).toMatchObject({
    synced: true,
    peers: [{ user: { name: 'alice' }, kind: 'extended' }],
  })

  const heard = new Promise((resolve) => alice.on('message', resolve))
  await bob.send('default', 'hello, Alice')
  expect(await heard).toMatchObject({ name: 'bob', text: 'hello, Alice', mentionsMe: true })
  expect(texts(await alice.history('DEFAULT'))).toEqual(['before', 'hello, Alice'])
  await Promise.all(swarms.map((swarm) => swarm.close()))
  await until(bob, async () => (await bob.status()).peers.length === 0)
})

describe('posting', () => {
  test('joins once before posting, and keeps the order of concurrent sends (wire 5.4.3)', async () => {
    const alice = await open()
    await Promise.all([
      alice.send('a', '1'),
      alice.setTopic('a', 'plans'),
      alice.send('A', '2'),
      alice.join('a'),
    ])
    await alice.leave('a')
    await alice.send('a', '3')
    const { entries } = await alice.timeline('a')
    expect(entries.map(({ type }) => type)).toEqual([
      'join',
      'text',
      'topic',
      'text',
      'leave',
      'join',
      'text',
    ])
    expect(await alice.channel('A')).toMatchObject({ id: 'a', topic: 'plans', joined: true })
  })

  test('posts many texts in one commit, or none of them', async () => {
    const alice = await open()
    let commits = 0
    alice.store.on('change', () => commits++)
    await expect(alice.sendAll('a', ['fine', 'x'.repeat(4097)])).rejects.toThrow(/4096/)
    expect(await alice.channels()).toEqual([])
    expect(await alice.sendAll('a', ['1', '2', '3'])).toHaveLength(3)
    expect(commits).toBe(1)
  })

  test('refuses to leave a channel that was not joined, which would create it', async () => {
    await expect((await open()).leave('typo')).rejects.toEqual(failure('CLIENT_NOT_MEMBER'))
  })

  test('deletes own posts by prefix, all or none', async () => {
    const [alice, bob] = [await member('alice'), await member('bob')]
    const [mine, theirs] = [await alice.send('a', 'mine'), await bob.send('a', 'theirs')]
    await copy(bob, alice)
    await expect(alice.delete([mine.hash, theirs.hash])).rejects.toEqual(failure('CLIENT_NOT_AUTHOR'))
    await expect(alice.delete('not hex')).rejects.toEqual(failure('CLIENT_BAD_ARGUMENT'))
    expect(await alice.delete(mine.hash.slice(0, 10).toUpperCase())).toEqual([mine.hash])
    await expect(alice.delete(mine.hash)).rejects.toEqual(failure('CLIENT_UNKNOWN_POST'))
    expect(texts(await alice.history('a'))).toEqual(['theirs'])
  })

  test('an ambiguous hash lists its candidates', async () => {
    const alice = await open()
    const digits = (await alice.sendAll('a', Array(17).fill('x'))).map(({ hash }) => hash[0])
    const error = await alice.findPost(digits.find((digit, at) => digits.indexOf(digit) < at)).catch((e) => e)
    expect(error.code).toBe('CLIENT_AMBIGUOUS_POST')
    expect(error.candidates.length).toBeGreaterThan(1)
  })

  test('closing finishes the writes under way', async () => {
    const alice = await open()
    const sending = alice.send('a', 'last words')
    await alice.close()
    expect((await sending).text).toBe('last words')
  })
})

describe('names', () => {
  const infos = async (cabal) => {
    const all = []
    for await (const posts of cabal.store.posts('users')) all.unshift(...posts.toReversed())
    return all.map((post) => [post.layout, readInfo(post).name, post.pairs.length])
  }

  test('a new name keeps unknown info keys (wire 6.2.4)', async () => {
    const alice = await open()
    await alice.store.publish([{ type: 'info', pairs: [{ key: 'pronouns', value: Uint8Array.of(1) }] }])
    await alice.moderation.acceptRoles(false)
    await alice.setName('Alice')
    const [info] = await alice.store.info([alice.publicKey])
    expect(info.pairs.map(({ key }) => key).sort()).toEqual(['accept-role', 'name', 'pronouns'])
    expect(await alice.user()).toMatchObject({ name: 'Alice', acceptsRoles: false })
  })

  test('for legacy peers the name alone goes first in the earlier layout, even if it was set before', async () => {
    const lasting = lastingBackend()
    const plain = await member('alice', { backend: lasting })
    await plain.moderation.acceptRoles(false)
    await plain.close()
    await (await open({ backend: lasting, legacyNames: true })).close()
    const alice = await open({ backend: lasting, legacyNames: true })
    await alice.setName('al')
    await alice.join('a')
    expect((await infos(alice)).slice(2)).toEqual([
      ['earlier', 'alice', 1],
      [undefined, 'alice', 2],
      ['earlier', 'al', 1],
      [undefined, 'al', 2],
    ])
  })

  test('a user is found by key, prefix or normalised name, and ambiguity lists the candidates', async () => {
    const [alice, bob, other] = [await member('alice'), await member('Zoë'), await member('other')]
    await copy(bob, alice)
    for (const query of [
      'ZOE\u0308',
      ' @zoë ',
      'Ｚo\u200bë',
      bob.publicKey.toUpperCase(),
      bob.publicKey.slice(0, 5),
    ]) {
      expect((await alice.findUser(query)).publicKey).toBe(bob.publicKey)
    }
    for (const query of ['zo', '', '@'])
      await expect(alice.findUser(query)).rejects.toEqual(failure('CLIENT_UNKNOWN_USER'))

    await other.setName('ZOË')
    await copy(other, alice)
    const error = await alice.findUser('Zoë').catch((error) => error)
    expect(error.candidates.toSorted()).toEqual([bob.publicKey, other.publicKey].sort())
    expect(error.message).toContain(other.publicKey.slice(0, 12))
    expect((await alice.findUser(`zoë~${bob.publicKey.slice(0, 4)}`)).publicKey).toBe(bob.publicKey)
  })

  test("nobody captures another's key prefix by taking it as a name", async () => {
    const [alice, bob, mallory] = [await member('alice'), await member('bob'), await member('mallory')]
    await mallory.setName(bob.publicKey.slice(0, 8))
    await Promise.all([copy(bob, alice), copy(mallory, alice)])
    await expect(alice.findUser(bob.publicKey.slice(0, 8))).rejects.toEqual(failure('CLIENT_AMBIGUOUS_USER'))
  })

  test('old messages and member lists show the present name', async () => {
    const [alice, bob] = [await member('alice'), await member('bob')]
    const nameless = await open({ identity: identityOf('nameless') })
    await Promise.all([bob.send('a', 'hi'), nameless.join('a'), alice.join('a')])
    await Promise.all([copy(bob, alice), copy(nameless, alice)])
    expect(names(await alice.members('a'))).toEqual(['alice', 'bob', ''])
    await bob.setName('Abe')
    await copy(bob, alice)
    expect((await alice.history('a')).entries[0].name).toBe('Abe')
    expect(names(await alice.users())).toEqual(['Abe', 'alice', ''])
  })
})

describe('reading', () => {
  test('pages run both ways by cursor', async () => {
    const alice = await open()
    await alice.sendAll('a', [...'abcde'])
    const newest = await alice.history('a', { limit: 2 })
    expect([texts(newest), newest.more]).toEqual([['d', 'e'], true])
    const older = await alice.history('a', { before: newest.entries[0].cursor })
    expect([texts(older), older.more]).toEqual([['a', 'b', 'c'], false])
    expect(texts(await alice.history('a', { after: older.entries[0].cursor, limit: 2 }))).toEqual(['b', 'c'])
    expect(texts(await alice.history('a', { limit: Infinity }))).toHaveLength(5)
    await expect(alice.history('a', { limit: 0.5 })).rejects.toEqual(failure('CLIENT_BAD_ARGUMENT'))
  })

  test('search gives the newest matches first', async () => {
    const alice = await open()
    await alice.sendAll('a', ['Tea 1', 'coffee', 'tea 2'])
    await alice.send('b', 'TEA 3')
    expect((await alice.search('tea', { limit: 2 })).map(({ text }) => text)).toEqual(['TEA 3', 'tea 2'])
    expect(await alice.search('tea', { channel: 'b' })).toHaveLength(1)
  })

  test('unread and mention marks count visible messages of others, and only move forwards', async () => {
    const [alice, bob] = [await member('alice'), await member('bob')]
    await bob.sendAll('a', ['malice', 'ALICE: look', 'こんにちはaliceさん'])
    await copy(bob, alice)
    await alice.send('a', 'alice here')
    expect(await alice.channels()).toMatchObject([{ unread: 3, mentions: 2, readCursor: '' }])
    const { entries } = await alice.history('a')
    await alice.markRead('A', entries[1].cursor)
    await alice.markRead('a', entries[0].cursor)
    expect(await alice.channel('a')).toMatchObject({ unread: 1, mentions: 1, readCursor: entries[1].cursor })
    await alice.moderation.hideUser('bob')
    expect(await alice.channel('a')).toMatchObject({ unread: 0, mentions: 0 })
  })

  test('counts stop at 100, and still notice a mention among the newest', async () => {
    const [alice, bob] = [await member('alice'), await member('bob')]
    await bob.send('a', 'first')
    await copy(bob, alice)
    await alice.markRead('a')
    await bob.sendAll('a', [...Array(120).fill('chatter'), 'alice?'])
    await copy(bob, alice)
    expect(await alice.channel('a')).toMatchObject({ unread: 100, mentions: 1 })
  })

  test('every result can cross from a worker unchanged', async () => {
    const [alice, bob] = [await member('alice'), await member('bob')]
    await copy(bob, alice)
    const message = await alice.send('a', 'hi')
    const results = await Promise.all([
      alice.direct.send('bob', 'psst'),
      alice.moderation.setRole('bob', 'mod'),
      ...['timeline', 'members', 'channel', 'search'].map((method) => alice[method]('a')),
      ...['channels', 'users', 'status', 'online'].map((method) => alice[method]()),
      alice.findPost(message.hash),
      alice.direct.history('bob'),
      alice.direct.conversations(),
      alice.moderation.roles(),
    ])
    expect(structuredClone(results)).toStrictEqual(results)
  })
})
