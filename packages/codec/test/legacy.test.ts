import { describe, expect, it } from 'vitest'
import { decodePost, draft8 } from '../src/index.ts'
import { legacyDialect } from '../src/legacy.ts'
import { A, fault, hex, rawMessage, rawPost, sign, utf8 } from './support.ts'

const id = '01020304'
const { offers, offersChannel } = legacyDialect.quirks

describe('the earlier draft', () => {
  it('has reserved bytes, 4-byte ids, and a ttl of 0 in requests only', () => {
    const cancel = { id, type: 'cancel-request', cancelId: 'aabbccdd' }
    expect(legacyDialect.encode(cancel)).toEqual(rawMessage(`03 00000000 ${id} 00 aabbccdd`))
    expect(legacyDialect.decodeBody(hex(`03 00000000 ${id} 10 aabbccdd`))).toEqual(cancel)
    expect(legacyDialect.encode({ id, type: 'hash-response', hashes: [] })).toEqual(
      rawMessage(`00 00000000 ${id} 00`),
    )
  })

  it('has no extensions, and is the only dialect with quirks', () => {
    const extension = { id, type: 'extension', messageType: 256, payload: hex('') }
    expect(fault(() => legacyDialect.encode(extension))).toBe('CODEC_UNKNOWN_TYPE msg_type')
    expect(legacyDialect.decodeBody(hex(`8002 00000000 ${id}`))).toBeUndefined()
    expect(draft8.quirks).toBeUndefined()
  })

  it('is not told of channels whose names have over 64 bytes', () => {
    const channels = ['é'.repeat(32), 'é'.repeat(33)]
    expect(channels.map(offersChannel)).toEqual([true, false])
    const list = legacyDialect.encode({ id, type: 'channel-list-response', channels })
    expect(legacyDialect.decodeBody(list.subarray(1)).channels).toEqual([channels[0]])
  })

  it.each(['!loud', '\0', 'reqid-to-channels'])(
    'is not told of the channel %j, which it would throw on',
    (channel) => {
      expect([offersChannel(channel), offers(sign({ type: 'join', channel }))]).toEqual([false, false])
      expect(offersChannel(`a${channel}`)).toBe(true)
    },
  )

  const info = (key, value) => ({ type: 'info', layout: 'earlier', pairs: [{ key, value }] })
  const topic = (length) => ({ type: 'topic', channel: 'c', topic: 'é'.repeat(length) })
  const block = (length) => ({ type: 'block', reason: 'é'.repeat(length), recipients: [A] })

  it.each([
    ['text', true, { type: 'text', channel: 'c', text: 'é'.repeat(2048) }],
    ['text in a channel of 66 bytes', false, { type: 'text', channel: 'é'.repeat(33), text: '' }],
    ['a topic of 512 bytes', true, topic(256)],
    ['a topic of 514 bytes', false, topic(257)],
    ['a reason of 128 bytes', true, block(64)],
    ['a reason of 130 bytes', false, block(65)],
    ['a delete', true, { type: 'delete', hashes: [A] }],
    ['a delete of nothing', false, { type: 'delete', hashes: [] }],
    ['a name of 32 bytes', true, info('name', utf8('é'.repeat(16)))],
    ['a name of 34 bytes', false, info('name', utf8('é'.repeat(17)))],
    ["a name in draft8's layout", false, { ...info('name', utf8('Ada')), layout: undefined }],
    ['an accept-role of 0', true, info('accept-role', hex('00'))],
    ['an accept-role of 2', false, info('accept-role', hex('02'))],
    ['an unknown info key', false, info('avatar', hex('00'))],
    ['an extension', false, { type: 'extension', postType: 256, payload: hex('') }],
  ])('is offered %s: %s', (_, expected, body) => {
    expect(offers(sign(body))).toBe(expected)
  })

  it('is offered an action on 1 to 16 users, or on a channel', () => {
    const actions = [`01 ${A} 00`, '00 06', '00 00', `11 ${A.repeat(17)} 00`]
    const offered = actions.map((fields) => offers(decodePost(rawPost(7, `00 00 0163 ${fields}`))))
    expect(offered).toEqual([true, true, false, false])
  })
})
