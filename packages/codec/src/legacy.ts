/**
 * The earlier draft of the wire protocol, which the clients built on cable-core.js speak with no handshake and
 * no encryption.
 *
 * @module
 */
import { CodecError } from './errors.ts'
import { ACCEPT_ROLE, NAME } from './info.ts'
import { MESSAGE_TYPES, messageTypeOf, readFields, writeFields } from './message-fields.ts'
import type { Dialect, Message } from './message-types.ts'
import type { Post } from './post-types.ts'
import { Reader } from './reader.ts'
import { Writer } from './writer.ts'

const ID_BYTES = 4
const RESERVED = new Uint8Array(4)

/** Requests carry the number of hops that they may still be forwarded. We ask for none, and make none. */
function hasTtl(type: Message['type']): boolean {
  return type.endsWith('-request')
}

function encode(message: Message): Uint8Array {
  if (message.type === 'extension') {
    throw new CodecError(
      'CODEC_UNKNOWN_TYPE',
      'msg_type',
      'The earlier draft has no msg_type for extensions.',
    )
  }
  const writer = new Writer()
    .varint(messageTypeOf(message))
    .bytes(RESERVED)
    .hex(message.id, 'req_id', ID_BYTES)
  if (hasTtl(message.type)) writer.varint(0)
  const body = writeFields(writer, message, ID_BYTES).finish()
  return writer.sized(body).finish()
}

function decode(body: Uint8Array): Message | undefined {
  const reader = new Reader(body)
  const type = MESSAGE_TYPES[reader.varint('msg_type')]
  if (type === undefined) return undefined
  reader.bytes(RESERVED.length, 'reserved')
  const id = reader.hex(ID_BYTES, 'req_id')
  if (hasTtl(type)) reader.varint('ttl')
  const fields = readFields(reader, type, ID_BYTES)
  reader.end()
  return { id, ...fields }
}

function offers(post: Post): boolean {
  if (post.type !== 'info') return post.type !== 'extension'
  return post.layout === 'earlier' && post.pairs.every(({ key }) => key === NAME || key === ACCEPT_ROLE)
}

/** The messages of the earlier draft: 4-byte ids after 4 reserved bytes, and a `ttl` in every request. */
export const legacyDialect: Dialect = {
  name: 'legacy',
  requestIdBytes: ID_BYTES,
  encode,
  decode,
  quirks: { offers },
}
