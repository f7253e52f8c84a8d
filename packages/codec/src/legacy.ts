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
import { actsOnChannel, MAX_RECIPIENTS } from './post-rules.ts'
import type { InfoPair, Post } from './post-types.ts'
import { Reader } from './reader.ts'
import { Writer } from './writer.ts'

const ID_BYTES = 4
const RESERVED = new Uint8Array(4)

// These clients count bytes where the specification counts code points, and throw on a field that has more.
const MAX_NAME_BYTES = 32
const MAX_CHANNEL_BYTES = 64
const MAX_REASON_BYTES = 128
const MAX_TOPIC_BYTES = 512

/** Their index cuts a name at its first `!`, and their table of open requests keeps two names for itself. */
const FATAL_CHANNEL = /^(!|\0$|reqid-to-channels$)/

const utf8 = new TextEncoder()

function fits(text: string, maxBytes: number): boolean {
  return text.length * 3 <= maxBytes || utf8.encode(text).length <= maxBytes
}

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
  const fields =
    'channels' in message ? { ...message, channels: message.channels.filter(offersChannel) } : message
  const body = writeFields(writer, fields, ID_BYTES).finish()
  return writer.sized(body).finish()
}

function decodeBody(body: Uint8Array): Message | undefined {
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

function offersChannel(name: string): boolean {
  return fits(name, MAX_CHANNEL_BYTES) && !FATAL_CHANNEL.test(name)
}

/** Deleting anything else leaves their indexes pointing at nothing, and they throw then or at their next start. */
function offersDeleteOf(type: Post['type']): boolean {
  return type === 'text'
}

function offersPair({ key, value }: InfoPair): boolean {
  if (key === NAME) return value.length <= MAX_NAME_BYTES
  return key === ACCEPT_ROLE && value.length === 1 && (value[0] === 0 || value[0] === 1)
}

function offers(post: Post): boolean {
  if ('channel' in post && !offersChannel(post.channel)) return false
  if ('reason' in post && !fits(post.reason, MAX_REASON_BYTES)) return false
  switch (post.type) {
    case 'extension':
      return false
    case 'info':
      return post.layout === 'earlier' && post.pairs.every(offersPair)
    case 'topic':
      return fits(post.topic, MAX_TOPIC_BYTES)
    case 'delete':
      // They never finish storing a delete of nothing.
      return post.hashes.length > 0
    case 'moderation':
      return (
        actsOnChannel(post.action) || (post.recipients.length > 0 && post.recipients.length <= MAX_RECIPIENTS)
      )
    default:
      return true
  }
}

/**
 * The messages of the earlier draft: 4-byte ids after 4 reserved bytes, and a `ttl` in every request. Lists of
 * channels are written without the names that `quirks.offersChannel` refuses.
 */
export const legacyDialect: Dialect = {
  name: 'legacy',
  requestIdBytes: ID_BYTES,
  encode,
  decodeBody,
  quirks: { offers, offersDeleteOf, offersChannel },
}
