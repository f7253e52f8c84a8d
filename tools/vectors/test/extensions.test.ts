import { Cabal } from '@cable/client'
import { decodeMessage, decodePost, encodeMessage, fromHex, signPost, toHex } from '@cable/codec'
import { nobleCrypto } from '@cable/crypto'
import { readAnnouncement } from '@cable/files'
import { FrameEncoder } from '@cable/framing'
import { CipherState } from '@cable/noise'
import { feedOf } from '@cable/store'
import { memoryBackend } from '@cable/store-memory'
import { messagePair } from '@cable/transport'
import { describe, expect, it, onTestFinished } from 'vitest'
import { Envelopes } from '../../../packages/client/src/direct/envelope.ts'
import { leaseStatement } from '../../../packages/client/src/presence/format.ts'
import { Tree, Verifier } from '../../../packages/files/src/tree.ts'
import { stampOf } from '../../../packages/store/src/feeds.ts'
import { mayName, readAddress } from '../../../packages/swarm/src/scope.ts'
import { paddingFor } from '../../../packages/sync/src/link/padding.ts'
import { digestOf } from '../../../packages/sync/src/reconcile/messages.ts'
import { CODECS } from './extension-codecs.ts'
import { common, drawing, identityOf, key, keyOf, load } from './support.ts'

const FILES = ['hello', 'padding', 'caught-up', 'reconcile', 'peer-exchange', 'presence', 'receipts', 'files']

describe('the messages of extensions', () => {
  const all = (group) =>
    FILES.flatMap((file) => load(file)[group]?.map((vector) => ({ file, ...vector })) ?? [])

  it.each(all('valid'))('$file: reads and writes $name', ({ fields, bytes, canonical = true }) => {
    const { msg_type, req_id, ...body } = fields
    const { value, decode, encode } = CODECS[msg_type]
    const { payload, ...header } = decodeMessage(fromHex(bytes))
    expect(header).toEqual({ type: 'extension', messageType: msg_type, id: req_id })
    expect(decode(payload)).toEqual(value(body))
    expect(toHex(encodeMessage({ ...header, payload: encode(value(body)) })) === bytes).toBe(canonical)
  })

  it.each(all('invalid'))('$file: refuses $name', ({ bytes }) => {
    const { messageType, payload } = decodeMessage(fromHex(bytes))
    const typed = expect.objectContaining({ code: expect.stringMatching(/^(CODEC|SYNC|FILES)_/) })
    expect(() => CODECS[messageType].decode(payload)).toThrow(typed)
  })
})

it.each(['caught-up', 'reconcile', 'receipts'])('a cabal gives the very answers of %s.json', async (file) => {
  const { hello, posts, exchanges } = load(file).conversation
  const cabal = await Cabal.open({ key, identity: identityOf('ursula'), backend: memoryBackend() })
  const [ours, theirs] = messagePair()
  onTestFinished(async () => {
    theirs.abort()
    await cabal.close()
  })
  await cabal.store.ingest(posts.map((bytes) => decodePost(fromHex(bytes))))
  cabal.sync.connect(ours, { address: 'vectors', remoteKey: fromHex(common.users.aleph.x25519_public_key) })
  await theirs.write([fromHex(hello)])

  const EMPTY_ANSWERS = {
    'channel-list-request': { type: 'channel-list-response', channels: [] },
    'channel-state-request': { type: 'hash-response', hashes: [] },
    'time-range-request': { type: 'hash-response', hashes: [] },
    'moderation-state-request': { type: 'hash-response', hashes: [] },
  }
  async function answerTo(request) {
    await theirs.write([request])
    const asked = decodeMessage(request)
    for (;;) {
      const bytes = await theirs.read()
      const { id, type, messageType } = decodeMessage(bytes)
      if (id === asked.id || messageType === 274)
        return toHex(encodeMessage({ ...decodeMessage(bytes), id: asked.id }))
      if (EMPTY_ANSWERS[type]) await theirs.write([encodeMessage({ id, ...EMPTY_ANSWERS[type] })])
    }
  }
  for (const { name, request, response } of exchanges)
    expect(await answerTo(fromHex(request)), name).toBe(response)
})

it.each(load('padding').writes)('padding.json: pads $name', ({ sizes, zeros, write_size }) => {
  const messages = sizes.map((size) => new Uint8Array(size))
  const padding = paddingFor(messages)
  expect(decodeMessage(padding)).toMatchObject({ messageType: 257, payload: new Uint8Array(zeros) })
  expect(new FrameEncoder(new CipherState(key)).encode([...messages, padding]).length).toBe(write_size)
})

describe('reconcile.json', () => {
  it.each(load('reconcile').fingerprints)('has the fingerprint of $name', ({ sum, count, fingerprint }) => {
    expect(digestOf({ count, sum: BigInt(`0x${sum}`) }, nobleCrypto)).toEqual({ count, fingerprint })
  })

  it.each(load('reconcile').stamps)('has the feed and stamp of $name', ({ post, feed, stamp }) => {
    const decoded = decodePost(fromHex(post))
    expect([feedOf(decoded), stampOf(decoded)]).toEqual([feed, stamp])
  })
})

it.each(load('peer-exchange').addresses)('peer-exchange.json: judges $name', ({ sender, address, taken }) => {
  expect(mayName(readAddress(sender), readAddress(address))).toBe(taken)
})

it.each(load('presence').leases)('presence.json: judges $name', async (lease) => {
  const message = leaseStatement(nobleCrypto.hash(key), lease.public_key, lease.expires_at)
  expect(toHex(message)).toBe(lease.statement)
  const signed = { message, publicKey: fromHex(lease.public_key), signature: fromHex(lease.signature) }
  expect(await nobleCrypto.verify([signed])).toEqual([lease.valid])
})

describe('direct-messages.json', () => {
  const envelopes = (user, crypto = nobleCrypto) => new Envelopes({ identity: identityOf(user), key, crypto })
  const open = (user, bytes) => {
    const { author, payload } = decodePost(fromHex(bytes))
    return envelopes(user).open(author, payload)
  }

  it.each(load('direct-messages').valid)('seals $name, and both users open it', (vector) => {
    const { sender, recipient, follows, text, nonce, post } = vector
    const letter = { recipient: keyOf(recipient), follows, text }
    const payload = envelopes(sender, drawing(nonce)).seal(letter)
    const draft = { type: 'extension', postType: 256, payload, links: [], timestamp: common.now }
    expect(toHex(signPost(draft, identityOf(sender)).bytes)).toBe(post)
    expect([open(sender, post), open(recipient, post)]).toEqual([letter, letter])
  })

  it.each(load('direct-messages').unreadable)('shows nothing for $name', ({ reader, post }) => {
    expect(open(reader, post)).toBeUndefined()
  })
})

describe('files.json', () => {
  it.each(load('files').trees)('names and proves a file of $name', ({ size, id, proofs }) => {
    const content = Uint8Array.from({ length: size }, (_, at) => at % 251)
    const chunks = proofs.map((_, index) => content.subarray(index * 65_536, (index + 1) * 65_536))
    const tree = new Tree(nobleCrypto, size)
    for (const [index, chunk] of chunks.entries()) tree.add(index, chunk)
    expect(tree.finish()).toEqual({ id, size })
    for (const [index, chunk] of chunks.entries()) {
      const piece = tree.piece(index, chunk)
      expect(toHex(piece.subarray(0, piece.length - chunk.length))).toBe(proofs[index].join(''))
      expect(new Verifier(nobleCrypto, { id, size }).open(index, piece)?.length).toBe(chunk.length)
    }
  })

  it.each(load('files').announcements)('reads $name', ({ text, file }) => {
    expect(readAnnouncement(text) ?? null).toEqual(file && expect.objectContaining(file))
  })
})
