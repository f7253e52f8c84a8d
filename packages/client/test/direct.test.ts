import { createDecipheriv } from 'node:crypto'
import { fromHex, toHex } from '@cable/codec'
import { nobleCrypto, toExchangeKey, toExchangeKeyPair } from '@cable/crypto'
import { systemClock } from '@cable/transport'
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { Envelopes } from '../src/direct/envelope.ts'
import {
  copy,
  dump,
  failure,
  identityOf,
  key,
  lastingBackend,
  meet,
  member,
  open,
  record,
  texts,
  until,
} from './harness.ts'

const sealedPost = async (cabal, { hash }) => (await cabal.store.get([hash]))[0]

test('a message waits with a third member, who cannot read it and holds no trace of its recipient', async () => {
  const backend = lastingBackend()
  const [alice, bob, carol] = [await member('alice'), await member('bob', { backend }), await member('carol')]
  const sent = await alice.direct.send(carol.publicKey, 'the secret word')
  await meet(alice, bob)
  expect(await sealedPost(bob, sent)).toBeDefined()
  expect(await bob.direct.conversations()).toEqual([])
  const disk = (await dump(backend)).join()
  for (const trace of [
    'secret word',
    carol.publicKey,
    Buffer.from(carol.publicKey, 'hex').toString('latin1'),
  ]) {
    expect(disk).not.toContain(trace)
  }
  const announced = record(carol, 'directMessage')
  await meet(bob, carol)
  await until(carol, () => announced.length > 0, 'directMessage')
  expect(announced).toMatchObject([{ text: 'the secret word', partner: alice.publicKey }])
  expect(texts(await carol.direct.history('alice'))).toEqual(['the secret word'])
})

test('the payload is what the format page says', async () => {
  const [alice, bob] = [await member('alice'), await member('bob')]
  const { payload } = await sealedPost(alice, await alice.direct.send(bob.publicKey, 'hi'))
  const derive = (label, to) =>
    nobleCrypto.hash(
      Buffer.concat([
        Buffer.from(`cable/direct-message/1/${label}`),
        key,
        fromHex(alice.publicKey),
        fromHex(to.publicKey),
      ]),
      {
        key: nobleCrypto.sharedSecret(
          toExchangeKeyPair(to.identity).secretKey,
          toExchangeKey(alice.identity.publicKey),
        ),
      },
    )
  const decrypt = (secret, associated, sealed) => {
    const cipher = createDecipheriv('chacha20-poly1305', secret, payload.subarray(0, 12), {
      authTagLength: 16,
    })
    cipher.setAAD(associated).setAuthTag(sealed.subarray(-16))
    return toHex(Buffer.concat([cipher.update(sealed.subarray(0, -16)), cipher.final()]))
  }
  expect(decrypt(derive('address', alice), new Uint8Array(), payload.subarray(12, 60))).toBe(bob.publicKey)
  expect(decrypt(derive('content', bob), payload.subarray(0, 60), payload.subarray(60))).toBe(
    '0000026869'.padEnd(512, '0'),
  )
})

test('lengths are padded, and text that is too long or not Unicode is refused', async () => {
  const [alice, bob] = [await member('alice'), await member('bob')]
  const sizes = []
  for (const length of [0, 200, 300, 4096]) {
    sizes.push(
      (await sealedPost(alice, await alice.direct.send(bob.publicKey, 'x'.repeat(length)))).payload.length -
        76,
    )
  }
  expect(sizes).toEqual([256, 256, 512, 4224])
  for (const text of ['é'.repeat(2049), '\ud800']) {
    await expect(alice.direct.send(bob.publicKey, text)).rejects.toEqual(failure('CLIENT_BAD_ARGUMENT'))
  }
})

test('a payload does not open when it is reflected, signed by another, or moved to another cabal', async () => {
  const [alice, bob, mallory] = [await member('alice'), await member('bob'), await member('mallory')]
  const { payload } = await sealedPost(alice, await alice.direct.send(bob.publicKey, 'yes'))
  for (const thief of [bob, mallory])
    await thief.store.publish([{ type: 'extension', postType: 256, payload }])
  const elsewhere = await member('bob', { key: new Uint8Array(32) })
  await Promise.all([copy(mallory, bob), copy(bob, alice), copy(alice, elsewhere)])
  expect(await bob.direct.conversations()).toEqual([])
  expect(await elsewhere.direct.conversations()).toEqual([])
  expect((await alice.direct.history('bob')).entries).toMatchObject([{ author: alice.publicKey }])
})

test('any text survives sealing, and any damage gives nothing rather than an error', () => {
  const [alice, bob] = ['alice', 'bob'].map(
    (name) => new Envelopes({ identity: identityOf(name), key, crypto: nobleCrypto }),
  )
  const [author, recipient] = ['alice', 'bob'].map((name) => toHex(identityOf(name).publicKey))
  fc.assert(
    fc.property(
      fc.string({ unit: 'binary', maxLength: 300 }),
      fc.maxSafeNat(),
      fc.nat(),
      (text, follows, at) => {
        const letter = { recipient, text, follows }
        const payload = alice.seal(letter)
        expect([alice.open(author, payload), bob.open(author, payload)]).toEqual([letter, letter])
        expect(bob.open(author, payload.subarray(0, at % payload.length))).toBeUndefined()
        payload[at % payload.length] ^= 1
        expect([alice.open(author, payload), bob.open(author, payload)]).toEqual([undefined, undefined])
      },
    ),
    { seed: 256 },
  )
})

test("others' messages cost one key agreement for each author, and are tried once", async () => {
  const crypto = {
    ...nobleCrypto,
    sharedSecret: vi.fn(nobleCrypto.sharedSecret),
    decrypt: vi.fn(nobleCrypto.decrypt),
  }
  const [alice, bob, carol] = [await member('alice'), await member('bob', { crypto }), await member('carol')]
  for (let count = 0; count < 10; count++) await alice.direct.send(carol.publicKey, 'not for bob')
  await alice.direct.send(bob.publicKey, 'for bob')
  await copy(alice, bob)
  expect(crypto.decrypt).not.toHaveBeenCalled()
  for (let count = 0; count < 3; count++)
    expect(texts(await bob.direct.history('alice'))).toEqual(['for bob'])
  expect(crypto.sharedSecret).toHaveBeenCalledTimes(1)
  expect(crypto.decrypt).toHaveBeenCalledTimes(11 + 3)
})

test('a reply follows its question although its clock is behind, and pages run both ways', async () => {
  const clock = { ...systemClock, now: () => Date.now() - 3_600_000 }
  const [alice, bob] = [await member('alice'), await member('bob', { clock })]
  await alice.direct.send(bob.publicKey, 'question')
  await copy(alice, bob)
  await Promise.all([bob.direct.send('alice', 'answer'), bob.direct.send('alice', 'more')])
  await copy(bob, alice)
  const newest = await alice.direct.history('bob', { limit: 2 })
  expect([texts(newest), newest.more]).toEqual([['answer', 'more'], true])
  expect(texts(await alice.direct.history('bob', { before: newest.entries[0].cursor }))).toEqual(['question'])
  expect(texts(await alice.direct.history('bob', { after: newest.entries[0].cursor }))).toEqual(['more'])
})

test('read marks last across a restart without naming anyone on disk', async () => {
  const backend = lastingBackend()
  const [alice, bob] = [await member('alice', { backend }), await member('bob')]
  const first = await bob.direct.send(alice.publicKey, 'one')
  await copy(bob, alice)
  await alice.direct.markRead('bob')
  await alice.direct.send('bob', 'my own secret')
  await bob.direct.send(alice.publicKey, 'two')
  await copy(bob, alice)
  const settings = JSON.stringify([...(await alice.store.settings.list(''))])
  for (const trace of [bob.publicKey, first.hash]) expect(settings).not.toContain(trace.slice(0, 10))
  await alice.close()
  expect((await dump(backend)).join()).not.toContain('own secret')
  const again = await open({ backend })
  expect(await again.direct.conversations()).toMatchObject([{ name: 'bob', unread: 1 }])
  expect(texts(await again.direct.history('bob'))).toContain('my own secret')
})

test('delete, hide and block apply', async () => {
  const [alice, bob] = [await member('alice'), await member('bob')]
  const sent = []
  for (const text of ['deleted', 'hidden', 'kept']) sent.push(await bob.direct.send(alice.publicKey, text))
  await meet(alice, bob)
  expect(texts(await alice.direct.history('bob'))).toHaveLength(3)
  await bob.delete(sent[0].hash)
  await meet(alice, bob)
  expect(await alice.moderation.hidePost(sent[1].hash)).toMatchObject({ localOnly: true, effect: 'applied' })
  expect(texts(await alice.direct.history('bob'))).toEqual(['kept'])

  const announced = record(alice, 'directMessage')
  await alice.moderation.hideUser('bob')
  await bob.direct.send('alice', 'while hidden')
  await copy(bob, alice)
  expect(await alice.direct.conversations()).toEqual([])
  await alice.direct.send('alice', 'a note to myself')
  await until(alice, () => announced.length > 0, 'directMessage')
  expect(announced).toMatchObject([{ text: 'a note to myself' }])

  await alice.moderation.unhideUser('bob')
  await alice.moderation.block('bob')
  await bob.direct.send('alice', 'while blocked')
  await copy(bob, alice)
  expect(texts(await alice.direct.history('bob'))).toEqual(['kept', 'while hidden'])
  await expect(alice.direct.send('bob', 'x')).rejects.toEqual(failure('CLIENT_BLOCKED'))
})

test('a plain peer gets the chat and no direct message', async () => {
  const [alice, plain] = [await member('alice'), await member('plain', { plain: true })]
  const sent = await alice.direct.send(plain.publicKey, 'private')
  await alice.send('a', 'public')
  await meet(alice, plain)
  expect(texts(await plain.history('a'))).toEqual(['public'])
  expect(await sealedPost(plain, sent)).toBeUndefined()
})
