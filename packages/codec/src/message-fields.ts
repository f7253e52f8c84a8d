import { checkChannelLength } from './channel.ts'
import { CodecError } from './errors.ts'
import { checkExtensionType, checkItems, codeOf } from './limits.ts'
import type { MessageBody } from './message-types.ts'
import type { Reader } from './reader.ts'
import type { Writer } from './writer.ts'

/** In the order of their numbers on the wire (wire 6.3, moderation 5.2). */
export const MESSAGE_TYPES = [
  'hash-response',
  'post-response',
  'post-request',
  'cancel-request',
  'time-range-request',
  'channel-state-request',
  'channel-list-request',
  'channel-list-response',
  'moderation-state-request',
] as const

/** The `msg_type` of a message. */
export function messageTypeOf(body: MessageBody): number {
  if (body.type !== 'extension') return codeOf('msg_type', MESSAGE_TYPES, body.type)
  checkExtensionType('msg_type', body.messageType)
  return body.messageType
}

function readChannel(reader: Reader): string {
  return checkChannelLength(reader.text('channel'))
}

function writeChannel(writer: Writer, channel: string): Writer {
  return writer.text(checkChannelLength(channel), 'channel')
}

function readChannels(reader: Reader): string[] {
  const channels: string[] = []
  for (let name = reader.text('channel'); name !== ''; name = reader.text('channel')) {
    checkItems('channel', channels.push(checkChannelLength(name)))
  }
  return channels
}

function writeChannels(writer: Writer, channels: readonly string[]): Writer {
  for (const channel of channels) writeChannel(writer, channel)
  return writer.varint(0)
}

function readPosts(reader: Reader): Uint8Array[] {
  const posts: Uint8Array[] = []
  for (let post = reader.sized('post'); post.length > 0; post = reader.sized('post')) {
    checkItems('post', posts.push(post))
  }
  return posts
}

function writePosts(writer: Writer, posts: readonly Uint8Array[]): Writer {
  for (const post of posts) {
    if (post.length === 0)
      throw new CodecError('CODEC_BAD_VALUE', 'post', 'An empty post would end the list.')
    writer.sized(post)
  }
  return writer.varint(0)
}

/** Reads the fields after the header, which every draft lays out alike but for the size of an id. */
export function readFields(
  reader: Reader,
  type: (typeof MESSAGE_TYPES)[number],
  idBytes: number,
): MessageBody {
  switch (type) {
    case 'hash-response':
    case 'post-request':
      return { type, hashes: reader.hashes('hashes') }
    case 'post-response':
      return { type, posts: readPosts(reader) }
    case 'cancel-request':
      // The `u8[4]` of wire 6.3.2.2 is left over from when every id had that size.
      return { type, cancelId: reader.hex(idBytes, 'cancel_id') }
    case 'time-range-request':
      return {
        type,
        channel: readChannel(reader),
        start: reader.varint('time_start'),
        end: reader.varint('time_end'),
        limit: reader.varint('limit'),
      }
    case 'channel-state-request':
      return { type, channel: readChannel(reader), future: reader.flag('future') }
    case 'channel-list-request':
      return { type, offset: reader.varint('offset'), limit: reader.varint('limit') }
    case 'channel-list-response':
      return { type, channels: readChannels(reader) }
    case 'moderation-state-request':
      return {
        type,
        channels: readChannels(reader),
        future: reader.flag('future'),
        oldest: reader.varint('oldest'),
      }
  }
}

/** The reverse of {@link readFields}. */
export function writeFields(writer: Writer, body: MessageBody, idBytes: number): Writer {
  switch (body.type) {
    case 'hash-response':
    case 'post-request':
      return writer.hashes(body.hashes, 'hashes')
    case 'post-response':
      return writePosts(writer, body.posts)
    case 'cancel-request':
      return writer.hex(body.cancelId, 'cancel_id', idBytes)
    case 'time-range-request':
      return writeChannel(writer, body.channel)
        .varint(body.start, 'time_start')
        .varint(body.end, 'time_end')
        .varint(body.limit, 'limit')
    case 'channel-state-request':
      return writeChannel(writer, body.channel).flag(body.future)
    case 'channel-list-request':
      return writer.varint(body.offset, 'offset').varint(body.limit, 'limit')
    case 'channel-list-response':
      return writeChannels(writer, body.channels)
    case 'moderation-state-request':
      return writeChannels(writer, body.channels).flag(body.future).varint(body.oldest, 'oldest')
    case 'extension':
      return writer.bytes(body.payload)
  }
}
