// The posts and messages of wire 6 and moderation 5, copied from their tables. Nothing here checks a limit.
import {
  arbitrary,
  counted,
  type Fields,
  type Hex,
  hashes,
  raw,
  record,
  sized,
  type Table,
  terminated,
  text,
  varint,
} from './fields.ts'
import { keyOf, type Name, NOW, sign } from './users.ts'

export const POST = {
  text: 0,
  delete: 1,
  info: 2,
  topic: 3,
  join: 4,
  leave: 5,
  role: 6,
  moderation: 7,
  block: 8,
  unblock: 9,
} as const

const pair = record({ key: text, value: sized })
const MODERATION_HEADER = { reason: text, privacy: varint }
const EARLIER_INFO = { pairs: terminated(pair) }
const EXTENSION = { payload: raw }

const POST_TABLES: Table[] = [
  { channel: text, text },
  { hashes },
  { pairs: counted(pair) },
  { channel: text, topic: text },
  { channel: text },
  { channel: text },
  { ...MODERATION_HEADER, channel: text, recipient: raw, role: varint },
  { ...MODERATION_HEADER, channel: text, recipients: hashes, action: varint },
  { ...MODERATION_HEADER, recipients: hashes, drop: varint, notify: varint },
  { ...MODERATION_HEADER, recipients: hashes, undrop: varint },
]

const MESSAGE_TABLES: Table[] = [
  { hashes },
  { posts: terminated(sized) },
  { hashes },
  { cancel_id: raw },
  { channel: text, time_start: varint, time_end: varint, limit: varint },
  { channel: text, future: varint },
  { offset: varint, limit: varint },
  { channels: terminated(text) },
  { channels: terminated(text), future: varint, oldest: varint },
]

export const REQUEST_ID = arbitrary('req_id', 8)

export interface PostFields extends Fields {
  post_type: number
}

export const withHeader = (fields: PostFields): PostFields => ({ links: [], timestamp: NOW, ...fields })

/** All that follows the signature. */
export function signedPart(fields: PostFields): Hex {
  const body = fields.layout === 'earlier' ? EARLIER_INFO : (POST_TABLES[fields.post_type] ?? EXTENSION)
  return record({ links: hashes, post_type: varint, timestamp: varint, ...body })(withHeader(fields))
}

export const signBytes = (author: Name, signed: Hex): Hex => keyOf(author) + sign(author, signed) + signed

export const post = (author: Name, fields: PostFields): Hex => signBytes(author, signedPart(fields))

export const frame = (type: number, body: Hex, id: Hex = REQUEST_ID): Hex => sized(varint(type) + id + body)

export const messageBody = (type: number, fields: Fields): Hex =>
  record(MESSAGE_TABLES[type] ?? EXTENSION)(fields)
