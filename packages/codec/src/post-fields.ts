import { CodecError } from './errors.ts'
import { readInfoBody, writeInfoBody } from './info.ts'
import { checkExtensionType, codeOf, FIRST_EXTENSION_TYPE, HASH_BYTES, nameOf } from './limits.ts'
import { ACTIONS, POST_TYPES, ROLES } from './post-rules.ts'
import type { PostBody } from './post-types.ts'
import type { Reader } from './reader.ts'
import type { Writer } from './writer.ts'

/** The `post_type` of a body. */
export function postTypeOf(body: PostBody): number {
  if (body.type !== 'extension') return codeOf('post_type', POST_TYPES, body.type)
  checkExtensionType('post_type', body.postType)
  return body.postType
}

/** Moderation 5.1.1. */
function readModerationHeader(reader: Reader): { reason: string; localOnly: boolean } {
  return { reason: reader.text('reason'), localOnly: reader.flag('privacy') }
}

function writeModerationHeader(writer: Writer, body: { reason: string; localOnly: boolean }): Writer {
  return writer.text(body.reason, 'reason').flag(body.localOnly)
}

function readExtension(reader: Reader, postType: number): PostBody {
  if (postType >= FIRST_EXTENSION_TYPE) return { type: 'extension', postType, payload: reader.rest() }
  throw new CodecError(
    'CODEC_UNKNOWN_TYPE',
    'post_type',
    `The post_type ${postType} is reserved and unknown.`,
  )
}

/** Reads the fields after the header, in the order of the tables of wire 6.2 and moderation 5.1. */
export function readBody(reader: Reader, postType: number): PostBody {
  const type = POST_TYPES[postType]
  switch (type) {
    case 'text':
      return { type, channel: reader.text('channel'), text: reader.text('text') }
    case 'delete':
      return { type, hashes: reader.hashes('hashes') }
    case 'info':
      return readInfoBody(reader.rest())
    case 'topic':
      return { type, channel: reader.text('channel'), topic: reader.text('topic') }
    case 'join':
    case 'leave':
      return { type, channel: reader.text('channel') }
    case 'role':
      return {
        type,
        ...readModerationHeader(reader),
        channel: reader.text('channel'),
        recipient: reader.hex(HASH_BYTES, 'recipient'),
        role: nameOf('role', ROLES, reader.varint('role')),
      }
    case 'moderation':
      return {
        type,
        ...readModerationHeader(reader),
        channel: reader.text('channel'),
        recipients: reader.hashes('recipients'),
        action: nameOf('action', ACTIONS, reader.varint('action')),
      }
    case 'block':
      return {
        type,
        ...readModerationHeader(reader),
        recipients: reader.hashes('recipients'),
        drop: reader.flag('drop'),
        notify: reader.flag('notify'),
      }
    case 'unblock':
      return {
        type,
        ...readModerationHeader(reader),
        recipients: reader.hashes('recipients'),
        undrop: reader.flag('undrop'),
      }
    default:
      return readExtension(reader, postType)
  }
}

/** The reverse of {@link readBody}. */
export function writeBody(writer: Writer, body: PostBody): Writer {
  switch (body.type) {
    case 'text':
      return writer.text(body.channel, 'channel').text(body.text, 'text')
    case 'delete':
      return writer.hashes(body.hashes, 'hashes')
    case 'info':
      return writeInfoBody(writer, body)
    case 'topic':
      return writer.text(body.channel, 'channel').text(body.topic, 'topic')
    case 'join':
    case 'leave':
      return writer.text(body.channel, 'channel')
    case 'role':
      return writeModerationHeader(writer, body)
        .text(body.channel, 'channel')
        .hex(body.recipient, 'recipient', HASH_BYTES)
        .varint(codeOf('role', ROLES, body.role))
    case 'moderation':
      return writeModerationHeader(writer, body)
        .text(body.channel, 'channel')
        .hashes(body.recipients, 'recipients')
        .varint(codeOf('action', ACTIONS, body.action))
    case 'block':
      return writeModerationHeader(writer, body)
        .hashes(body.recipients, 'recipients')
        .flag(body.drop)
        .flag(body.notify)
    case 'unblock':
      return writeModerationHeader(writer, body).hashes(body.recipients, 'recipients').flag(body.undrop)
    case 'extension':
      return writer.bytes(body.payload)
  }
}
