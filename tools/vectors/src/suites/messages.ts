import { arbitrary, type Fields, type Hex, sized, text, varint } from '../model/fields.ts'
import { NOW } from '../model/users.ts'
import { frame, messageBody, POST, post, REQUEST_ID } from '../model/wire.ts'

const hashes = [arbitrary('one'), arbitrary('two')]
const join = post('aleph', { post_type: POST.join, channel: 'default' })
const range = { channel: 'default', time_start: NOW - 604_800_000, time_end: NOW, limit: 128 }
const cancelId = arbitrary('cancel_id', 8)

const VALID: [name: string, section: string, type: number, fields: Fields][] = [
  ['Hash Response', 'wire 6.3.3.1', 0, { hashes }],
  ['Hash Response that concludes', 'wire 6.3.3.1', 0, { hashes: [] }],
  ['Post Response', 'wire 6.3.3.2', 1, { posts: [join] }],
  ['Post Response that concludes', 'wire 6.3.3.2', 1, { posts: [] }],
  [
    'Post Response in which one post is malformed and the other is kept',
    'decision',
    1,
    { posts: ['ff', join] },
  ],
  ['Post Request', 'wire 6.3.2.1', 2, { hashes }],
  ['Cancel Request', 'wire 6.3.2.2', 3, { cancel_id: cancelId }],
  ['Channel Time Range Request', 'wire 6.3.2.3', 4, range],
  ['Channel Time Range Request that stays open', 'wire 6.3.2.3', 4, { ...range, time_end: 0, limit: 0 }],
  ['Channel State Request', 'wire 6.3.2.4', 5, { channel: 'caf\u00e9', future: 0 }],
  ['Channel State Request that stays open', 'wire 6.3.2.4', 5, { channel: 'default', future: 1 }],
  ['Channel List Request', 'wire 6.3.2.5', 6, { offset: 127, limit: 16_384 }],
  ['Channel List Response', 'wire 6.3.3.3', 7, { channels: ['caf\u00e9', 'default'] }],
  ['Channel List Response with no channels', 'wire 6.3.3.3', 7, { channels: [] }],
  ['Moderation State Request', 'moderation 5.2.1.1', 8, { channels: ['a', 'b'], future: 1, oldest: NOW }],
  [
    'Moderation State Request for no channel',
    'moderation 5.2.1.1',
    8,
    { channels: [], future: 0, oldest: 0 },
  ],
]

const INVALID: [name: string, section: string, bytes: Hex][] = [
  ['msg_len 0', 'wire 6.3.1', '00'],
  ['req_id cut short', 'wire 6.3.1', sized(`06${REQUEST_ID.slice(0, 8)}`)],
  ['a byte after the last field', 'decision', frame(6, '000000')],
  ['a varint of 11 bytes', 'decision', frame(6, `${'80'.repeat(10)}0000`)],
  ['fewer hashes than hash_count', 'wire 6.3.3.1', frame(0, `02${hashes[0]}`)],
  ['hash_count 2^50', 'wire 6.3.2.1', frame(2, varint(2 ** 50))],
  ['posts with no final length of 0', 'wire 6.3.3.2', frame(1, sized(join))],
  ['cancel_id of 4 bytes', 'decision', frame(3, cancelId.slice(0, 8))],
  ['empty channel', 'wire 5.4.1', frame(4, messageBody(4, { ...range, channel: '' }))],
  ['channel that is not UTF-8', 'wire 5.4.1', frame(5, '01ff00')],
  ['future 2', 'wire 6.3.2.4', frame(5, `${text('default')}02`)],
  ['channels with no final length of 0', 'wire 6.3.3.3', frame(7, text('default'))],
]

const REQUEST_TYPES = [2, 3, 4, 5, 6, 8]

function inEarlierDraft(type: number, fields: Fields) {
  const id = REQUEST_ID.slice(0, 8)
  const short = type === 3 ? { cancel_id: cancelId.slice(0, 8) } : fields
  const ttl = REQUEST_TYPES.includes(type) ? '00' : ''
  return {
    fields: { msg_type: type, req_id: id, ...short },
    bytes: frame(type, ttl + messageBody(type, short), `00000000${id}`),
  }
}

export function messages() {
  return {
    valid: VALID.map(([name, section, type, fields]) => ({
      name,
      section,
      fields: { msg_type: type, req_id: REQUEST_ID, ...fields },
      bytes: frame(type, messageBody(type, fields)),
    })),
    ignored: [9, 255, 60_000].map((type) => ({
      name: `msg_type ${type}`,
      section: 'wire 6.3.1',
      bytes: frame(type, 'ffffff'),
    })),
    invalid: INVALID.map(([name, section, bytes]) => ({ name, section, bytes })),
    earlier_draft: VALID.filter(([, , type], index) => VALID[index - 1]?.[2] !== type).map(
      ([name, , type, fields]) => ({ name, ...inEarlierDraft(type, fields) }),
    ),
  }
}
