import { FIRST_EXTENSION_TYPE } from './limits.ts'
import { MESSAGE_TYPES, messageTypeOf, readFields, writeFields } from './message-fields.ts'
import type { Dialect, Message } from './message-types.ts'
import { Reader } from './reader.ts'
import { Writer } from './writer.ts'

const ID_BYTES = 8

/** A message in draft8's layout, `msg_len` included (wire 6.3.1). Throws {@link CodecError} on a bad field. */
export function encodeMessage(message: Message): Uint8Array {
  const writer = new Writer().varint(messageTypeOf(message), 'msg_type').hex(message.id, 'req_id', ID_BYTES)
  // A payload may be a chunk of a file, so it is copied once, and not through the writer.
  if (message.type === 'extension') return withLength(writer.finish(), message.payload)
  return withLength(writeFields(writer, message, ID_BYTES).finish())
}

function withLength(...parts: Uint8Array[]): Uint8Array {
  const length = parts.reduce((total, part) => total + part.length, 0)
  const prefix = new Writer().varint(length).finish()
  const bytes = new Uint8Array(prefix.length + length)
  let offset = 0
  for (const part of [prefix, ...parts]) {
    bytes.set(part, offset)
    offset += part.length
  }
  return bytes
}

function decodeBody(body: Uint8Array): Message | undefined {
  const reader = new Reader(body)
  const messageType = reader.varint('msg_type')
  const type = MESSAGE_TYPES[messageType]
  if (type === undefined && messageType < FIRST_EXTENSION_TYPE) return undefined
  const id = reader.hex(ID_BYTES, 'req_id')
  if (type === undefined) return { id, type: 'extension', messageType, payload: reader.rest() }
  const fields = readFields(reader, type, ID_BYTES)
  reader.end()
  return { id, ...fields }
}

/**
 * Reads exactly one draft8 message, `msg_len` included. A reserved type that we do not know gives `undefined`,
 * to be ignored (wire 6.3.1). Throws {@link CodecError} if it is malformed.
 */
export function decodeMessage(bytes: Uint8Array): Message | undefined {
  const reader = new Reader(bytes)
  const body = reader.sized('message')
  reader.end()
  return decodeBody(body)
}

/** The messages of the specification, version 1.0-draft8. */
export const draft8: Dialect = {
  name: 'draft8',
  requestIdBytes: ID_BYTES,
  encode: encodeMessage,
  decodeBody,
}
