import {
  CodecError,
  decodeMessage,
  decodePost,
  decodeSeed,
  encodeMessage,
  encodeSeed,
  foldChannel,
  formatInvite,
  fromHex,
  MessageDecoder,
  parseInvite,
  signedPart,
  signPost,
  toHex,
} from '@cable/codec'
import { legacyDialect } from '@cable/codec/legacy'
import { nobleCrypto } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { describe, expect, it } from 'vitest'
import { identityOf, keyOf, load, openStore } from './support.ts'

const POST_TYPES = 'text delete info topic join leave role moderation block unblock'.split(' ')
const ACTIONS = ['hide-user', 'hide-post', 'drop-post', 'drop-channel'].flatMap((name) => [name, `un${name}`])
const MESSAGE_TYPES = [
  ...['hash-response', 'post-response', 'post-request', 'cancel-request', 'time-range-request'],
  ...['channel-state-request', 'channel-list-request', 'channel-list-response', 'moderation-state-request'],
]

/** From the specification's fields to the codec's. The others are the same in both. */
const TRANSLATIONS = {
  post_type: (value) => ({ type: POST_TYPES[value] }),
  pairs: (pairs) => ({ pairs: pairs.map(({ key, value }) => ({ key, value: fromHex(value) })) }),
  privacy: (value) => ({ localOnly: value === 1 }),
  role: (value) => ({ role: ['admin', 'mod', 'user'][value] }),
  action: (value) => ({ action: ACTIONS[value] }),
  drop: (value) => ({ drop: value === 1 }),
  notify: (value) => ({ notify: value === 1 }),
  undrop: (value) => ({ undrop: value === 1 }),
  msg_type: (value) => ({ type: MESSAGE_TYPES[value] }),
  req_id: (id) => ({ id }),
  cancel_id: (cancelId) => ({ cancelId }),
  posts: (posts) => ({ posts: posts.map(fromHex) }),
  time_start: (start) => ({ start }),
  time_end: (end) => ({ end }),
  future: (value) => ({ future: value === 1 }),
}

const translate = (fields) =>
  Object.assign(
    {},
    ...Object.entries(fields).map(([name, value]) => TRANSLATIONS[name]?.(value) ?? { [name]: value }),
  )

describe('posts.json (wire 5.1.4, 6.2)', () => {
  const { valid, invalid } = load('posts')

  async function verdict(hex) {
    const store = await openStore()
    try {
      return (await store.ingest([decodePost(fromHex(hex))]))[0]
    } catch (error) {
      if (!(error instanceof CodecError)) throw error
      return error.code === 'CODEC_UNKNOWN_TYPE' ? 'unknown-type' : 'malformed'
    }
  }

  it.each(valid)('reads, writes and stores $name', async ({ author, fields, bytes, hash }) => {
    const draft = translate(fields)
    expect(decodePost(fromHex(bytes))).toEqual({
      ...draft,
      hash,
      author: keyOf(author),
      bytes: fromHex(bytes),
    })
    expect(toHex(signPost(draft, identityOf(author)).bytes)).toBe(bytes)
    expect(await verdict(bytes)).toBe('stored')
  })

  it.each(invalid)('refuses $name', async ({ bytes, fault }) => {
    expect(await verdict(bytes)).toBe(fault)
  })
})

describe.each([nobleCrypto, sodiumCrypto()])('signatures.json with $name (wire 4.2)', (crypto) => {
  const { cases } = load('signatures')
  const partOf = ({ bytes }) => signedPart(decodePost(fromHex(bytes)))

  it.each(cases)('judges $name', async (vector) => {
    expect(await crypto.verify([partOf(vector)])).toEqual([vector.valid])
  })

  it('judges them alike in one batch', async () => {
    expect(await crypto.verify(cases.map(partOf))).toEqual(cases.map(({ valid }) => valid))
  })
})

describe('messages.json (wire 6.3)', () => {
  const { valid, ignored, invalid, earlier_draft } = load('messages')

  it.each(valid)('reads and writes a $name', ({ fields, bytes }) => {
    expect(decodeMessage(fromHex(bytes))).toEqual(translate(fields))
    expect(toHex(encodeMessage(translate(fields)))).toBe(bytes)
  })

  it.each(ignored)('reads on after $name', ({ bytes }) => {
    const messages = new MessageDecoder().push(fromHex(bytes + valid[0].bytes))
    expect(messages.filter(({ type }) => type !== 'extension')).toEqual([translate(valid[0].fields)])
  })

  it.each(invalid)('refuses $name', ({ bytes }) => {
    expect(() => decodeMessage(fromHex(bytes))).toThrow(CodecError)
  })

  it.each(earlier_draft)('reads and writes a $name of the earlier draft', ({ fields, bytes }) => {
    expect(new MessageDecoder({ dialect: legacyDialect }).push(fromHex(bytes))).toEqual([translate(fields)])
    expect(toHex(legacyDialect.encode(translate(fields)))).toBe(bytes)
  })
})

const seedOf = (roles) => roles.map(({ role, public_key }) => ({ role, publicKey: public_key }))

describe('invites.json', () => {
  it.each(load('invites').valid)('reads $name', ({ text, canonical, invite }) => {
    const expected = { ...invite, key: fromHex(invite.key), seed: seedOf(invite.seed) }
    expect(parseInvite(text)).toEqual(expected)
    expect(formatInvite(expected) === text).toBe(canonical)
  })

  it.each(load('invites').invalid)('refuses $name', ({ text }) => {
    expect(() => parseInvite(text)).toThrow(CodecError)
  })
})

describe('seeds.json (moderation 4.7.2)', () => {
  it.each(load('seeds').valid)('reads $name', ({ bytes, canonical, roles }) => {
    expect(decodeSeed(fromHex(bytes))).toEqual(seedOf(roles))
    expect(toHex(encodeSeed(seedOf(roles))) === bytes).toBe(canonical)
  })

  it.each(load('seeds').invalid)('refuses $name', ({ bytes }) => {
    expect(() => decodeSeed(fromHex(bytes))).toThrow(CodecError)
  })
})

describe('channel-names.json (wire 5.4.1)', () => {
  it.each(load('channel-names').cases)('folds $name', ({ spellings, folded }) => {
    expect(new Set(spellings.map(foldChannel))).toEqual(new Set([folded]))
  })
})
