import { Reader, Writer } from '@cable/codec'
import { expect, test } from 'vitest'
import { copy, lastingBackend, link, meet, member, open, record, until } from './harness.ts'

const counts = async (cabal) => (await cabal.history('a')).entries.map(({ storedBy }) => storedBy)

test('each peer that stores a post is counted once, however often it connects', async () => {
  const [alice, bob, carol] = [await member('alice'), await member('bob'), await member('carol')]
  const receipts = record(alice, 'receipt')
  const first = link(alice, bob)
  const { hash, storedBy } = await alice.send('a', 'hi')
  expect(storedBy).toBe(0)
  await until(alice, () => receipts.length === 1, 'receipt')
  await first.cut()
  await meet(alice, bob)
  link(alice, carol)
  await until(alice, () => receipts.length === 2, 'receipt')
  expect(receipts).toEqual([
    { hash, storedBy: 1 },
    { hash, storedBy: 2 },
  ])
  expect(await counts(bob)).toEqual([undefined])
})

test('a post written offline gets its receipt in a later run that shows nothing, and keeps it', async () => {
  const backend = lastingBackend()
  const writer = await open({ backend })
  await writer.sendAll('a', ['1', '2'])
  await writer.close()
  const syncer = await open({ backend })
  await meet(syncer, await member('bob'))
  await syncer.close()
  expect(await counts(await open({ backend }))).toEqual([1, 1])
})

test('a peer that got a post by another way is asked once the post is read', async () => {
  const backend = lastingBackend()
  const [writer, bob] = [await open({ backend }), await member('bob')]
  await writer.send('a', 'carried by hand')
  await copy(writer, bob)
  await writer.close()
  const alice = await open({ backend })
  link(alice, bob)
  await until(alice, async () => (await counts(alice))[0] === 1, 'receipt')
})

test('the same identity, and a peer with receipts off, are not counted', async () => {
  const alice = await member('alice')
  await alice.send('a', 'hi')
  for (const peer of [await open(), await member('carol', { receipts: false })]) {
    await meet(alice, peer)
    expect(await counts(peer)).toHaveLength(1)
  }
  expect(await counts(alice)).toEqual([0])
})

test("a peer learns nothing about others' posts, and its receipts for them are not kept", async () => {
  const alice = await member('alice')
  const { promise, resolve } = withResolvers()
  const asked = []
  const attach = (peer) => {
    const payload = (hashes) => new Writer().hashes(hashes).finish()
    void peer.send(274, payload([asked[1], '00'.repeat(32)]))
    void peer.send(275, payload(asked))
    return {
      receive: (message) => message.messageType === 274 && resolve(new Reader(message.payload).hashes('h')),
    }
  }
  const extensions = [{ name: 'receipts', version: 1, messageTypes: [274, 275], attach }]
  const [bob, carol] = [await member('bob', { receipts: false, extensions }), await member('carol')]
  asked.push((await bob.send('a', 'own')).hash, (await carol.send('a', 'not own')).hash)
  await Promise.all([copy(bob, alice), copy(carol, alice)])
  link(alice, bob)
  expect(await promise).toEqual([asked[0]])
  expect((await alice.store.settings.list('receipts/')).size).toBe(0)
})

test('a peer that floods requests for receipts is slowed, and the reason is given', async () => {
  const alice = await member('alice')
  const payload = new Writer().hashes(Array(1024).fill('00'.repeat(32))).finish()
  const attach = (peer) => {
    for (let sent = 0; sent < 100; sent++) void peer.send(275, payload)
    return { receive() {} }
  }
  const extensions = [{ name: 'receipts', version: 1, messageTypes: [274, 275], attach }]
  const reason = new Promise((resolve) => alice.sync.on('limit', (_, text) => resolve(text)))
  link(alice, await member('bob', { receipts: false, extensions }))
  expect(await reason).toContain('too many receipts')
})

function withResolvers() {
  const result = {}
  result.promise = new Promise((resolve) => Object.assign(result, { resolve }))
  return result
}
