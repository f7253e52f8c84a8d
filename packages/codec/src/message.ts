import { FIRST_EXTENSION_TYPE } from './limits.ts'
import { MESSAGE_TYPES, messageTypeOf, readFields, writeFields } from './message-fields.ts'
import type { Dialect, Message } from './message-types.ts'
import { Reader } from './reader.ts'
import { Writer } from './writer.ts'

const ID_BYTES = 8

/** A message in draft8's layout, `msg_len` included (wire 6.3.1). Throws {@link CodecError} on a bad field. */
export function encodeMessage(message: Message): Uint8Array {
  const writer = new Writer().varint(messageTypeOf(message), 'msg_type').hex(message.id, 'req_id', ID_BYTES)
  const body = writeFields(writer, message, ID_BYTES).finish()
  return writer.sized(body).finish()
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
  decode: decodeBody,
}
