import { arbitrary, type Hex, hash, sized, text, utf8, varint } from '../model/fields.ts'
import { keyOf, NOW } from '../model/users.ts'
import { POST, type PostFields, post, signBytes, signedPart, withHeader } from '../model/wire.ts'

const WEEK_MS = 604_800_000
/** One code point, two UTF-16 units and four bytes. */
const CLEF = '\u{1d11e}'
const [ONE, TWO] = [arbitrary('one'), arbitrary('two')]
const many = (count: number): Hex[] => Array.from({ length: count }, (_, at) => arbitrary(`user ${at}`))

const chat = { post_type: POST.text, channel: 'default', text: 'hello' }
const topic = { post_type: POST.topic, channel: 'default', topic: 'All are welcome' }
const info = (...pairs: [string, Hex][]) => ({
  post_type: POST.info,
  pairs: pairs.map(([key, value]) => ({ key, value })),
})
const open = { reason: '', privacy: 0 }
const role = { post_type: POST.role, ...open, channel: '', recipient: keyOf('bert'), role: 0 }
const action = { post_type: POST.moderation, ...open, channel: 'default', recipients: [ONE], action: 2 }
const block = { post_type: POST.block, ...open, recipients: [keyOf('xu')], drop: 0, notify: 1 }
const unblock = { post_type: POST.unblock, ...open, recipients: [keyOf('xu')], undrop: 1 }

const VALID: [name: string, section: string, fields: PostFields][] = [
  ['text', 'wire 6.2.2', chat],
  ['text with two links', 'wire 6.2.1', { ...chat, links: [ONE, TWO] }],
  ['timestamp 0', 'wire 6.2.1', { ...chat, timestamp: 0 }],
  ['a millisecond short of a week ahead', 'wire 5.1.4', { ...chat, timestamp: NOW + WEEK_MS - 1 }],
  ['empty text', 'wire 6.2.2', { ...chat, text: '' }],
  ['text that starts with U+FEFF, which is kept', 'wire 6.2.2', { ...chat, text: '\ufeffhello' }],
  ['text with NUL and a line break', 'wire 6.2.2', { ...chat, text: 'a\0b\r\nc' }],
  ['text of 4,096 bytes', 'wire 6.2.2', { ...chat, text: 'x'.repeat(4096) }],
  ['channel of 64 code points in 256 bytes', 'wire 5.4.1', { ...chat, channel: CLEF.repeat(64) }],
  ['delete', 'wire 6.2.3', { post_type: POST.delete, hashes: [ONE, TWO] }],
  ['info with both known keys', 'wire 6.2.4', info(['name', utf8('Aleph')], ['accept-role', '00'])],
  ['info with no pairs', 'wire 6.2.4', info()],
  ['info with an unknown key whose value is not text', 'wire 6.2.4', info(['avatar', 'ff00fe'])],
  ['info with a name of 32 code points', 'wire 5.3.1', info(['name', utf8(CLEF.repeat(32))])],
  ['info in the earlier layout', 'decision', { ...info(['name', utf8('Aleph')]), layout: 'earlier' }],
  ['topic', 'wire 6.2.5', topic],
  ['empty topic', 'wire 6.2.5', { ...topic, topic: '' }],
  ['topic of 512 code points in 515 bytes', 'wire 6.2.5', { ...topic, topic: CLEF + 'x'.repeat(511) }],
  ['join', 'wire 6.2.6', { post_type: POST.join, channel: 'default' }],
  ['leave', 'wire 6.2.7', { post_type: POST.leave, channel: 'default' }],
  ['admin of the cabal', 'moderation 5.1.2', role],
  ['mod of a channel', 'moderation 5.1.2', { ...role, channel: 'default', role: 1 }],
  ['normal user', 'moderation 5.1.2', { ...role, role: 2 }],
  ['reason of 128 code points', 'moderation 5.1.1', { ...role, reason: CLEF + 'x'.repeat(127) }],
  ...[
    'hide user',
    'unhide user',
    'hide post',
    'unhide post',
    'drop post',
    'undrop post',
    'drop channel',
    'undrop channel',
  ].map((name, number): [string, string, PostFields] => [
    name,
    'moderation 5.1.3',
    { ...action, action: number, recipients: number < 2 ? [keyOf('xu')] : number < 6 ? [ONE, TWO] : [] },
  ]),
  ['block with notice', 'moderation 5.1.4', block],
  ['block and drop 16 users', 'moderation 5.1.4', { ...block, recipients: many(16), drop: 1, notify: 0 }],
  ['unblock', 'moderation 5.1.5', unblock],
]

const header = (type: number): Hex => `00${varint(type)}${varint(NOW)}`
const withText = (bytes: Hex): Hex => header(POST.text) + text('default') + sized(bytes)

/** Fields, or the bytes that follow the signature. All are signed properly, so that each has one fault. */
const MALFORMED: [name: string, section: string, content: PostFields | Hex][] = [
  ['nothing after the signature', 'wire 6.2.1', ''],
  ['text cut short', 'wire 6.2.2', signedPart(chat).slice(0, -2)],
  ['a byte after the last field', 'decision', `${signedPart(chat)}00`],
  ['2^32 links announced and none given', 'wire 6.2.1', varint(2 ** 32) + signedPart(chat).slice(2)],
  ['a varint of 11 bytes', 'decision', `0000${'80'.repeat(10)}00${text('default')}${text('hello')}`],
  ['text of 4,097 bytes in 4,094 code points', 'wire 6.2.2', { ...chat, text: CLEF + 'x'.repeat(4093) }],
  ['UTF-8: a byte that is never valid', 'wire 6.2.2', withText('ff')],
  ['UTF-8: an overlong form', 'wire 6.2.2', withText('c0af')],
  ['UTF-8: a surrogate', 'wire 6.2.2', withText('eda080')],
  ['UTF-8: above U+10FFFF', 'wire 6.2.2', withText('f4908080')],
  ['UTF-8: a sequence cut short', 'wire 6.2.2', withText('e282')],
  ['empty channel', 'wire 5.4.1', { ...chat, channel: '' }],
  ['channel of 65 code points', 'wire 5.4.1', { ...chat, channel: 'x'.repeat(65) }],
  ['delete with fewer hashes than its count', 'wire 6.2.3', `${header(POST.delete)}02${ONE}`],
  ['empty name', 'wire 5.3.1', info(['name', ''])],
  ['name of 33 code points', 'wire 5.3.1', info(['name', utf8('x'.repeat(33))])],
  ['name that is not UTF-8', 'wire 5.3.1', info(['name', 'ff'])],
  ['info key of 129 code points', 'wire 6.2.4', info(['x'.repeat(129), '00'])],
  ['info value of 4,097 bytes', 'wire 6.2.4', info(['avatar', '00'.repeat(4097)])],
  ['topic of 513 code points', 'wire 6.2.5', { ...topic, topic: 'x'.repeat(513) }],
  ['reason of 129 code points', 'moderation 5.1.1', { ...role, reason: 'x'.repeat(129) }],
  ['privacy 2', 'moderation 5.1.1', { ...role, privacy: 2 }],
  ['role 3', 'moderation 5.1.2', { ...role, role: 3 }],
  ['action 8', 'moderation 5.1.3', { ...action, action: 8 }],
  ['drop channel with a recipient', 'moderation 5.1.3.3', { ...action, action: 6 }],
  ['block of nobody', 'moderation 5.1.4', { ...block, recipients: [] }],
  ['block of 17 users', 'moderation 5.1.4', { ...block, recipients: many(17) }],
  ['unblock of nobody', 'moderation 5.1.5', { ...unblock, recipients: [] }],
]

const REFUSED: [name: string, section: string, fault: string, fields: PostFields][] = [
  ['a reserved type', 'wire 5.1.4', 'unknown-type', { post_type: 10, payload: '' }],
  ['an unknown extension type', 'wire 5.1.4', 'unknown-type', { post_type: 60_000, payload: '00' }],
  ['exactly a week ahead', 'wire 5.1.4', 'future', { ...chat, timestamp: NOW + WEEK_MS }],
  ['timestamp 2^64 - 1', 'wire 5.1.4', 'future', { ...chat, timestamp: 2n ** 64n - 1n }],
  ["another user's local-only post", 'moderation 4.5', 'local-only', { ...block, privacy: 1 }],
]

export function posts() {
  return {
    valid: VALID.map(([name, section, fields]) => {
      const bytes = post('aleph', fields)
      return { name, section, author: 'aleph', fields: withHeader(fields), bytes, hash: hash(bytes) }
    }),
    invalid: [
      ...MALFORMED.map(([name, section, content]) => {
        const bytes = signBytes('aleph', typeof content === 'string' ? content : signedPart(content))
        return { name, section, fault: 'malformed', bytes }
      }),
      ...REFUSED.map(([name, section, fault, fields]) => ({
        name,
        section,
        fault,
        bytes: post('aleph', fields),
      })),
    ],
  }
}
