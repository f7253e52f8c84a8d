import { type Dialect, decodeMessage, draft8, type Message, MessageDecoder } from '@cable/codec'
import { legacyDialect } from '@cable/codec/legacy'
import type { Identity } from '@cable/crypto'
import { initiate } from '@cable/handshake'
import type { ByteStream, MessageStream } from '@cable/transport'
import { messageOf, type Target, Untested } from './types.ts'

/** One connection, with or without the handshake. */
export interface Connection {
  stream: MessageStream
  dialect: Dialect
  /** The messages in what one `read` gave. */
  decode(bytes: Uint8Array): Message[]
}

export interface ConnectOptions {
  identity: Identity
  key?: Uint8Array
  prologue?: string
  /** Changes each write before it reaches the network. */
  tamper?(bytes: Uint8Array): Uint8Array
}

async function dial(target: Target): Promise<ByteStream> {
  try {
    return await target.dial()
  } catch (error) {
    throw new Untested(messageOf(error))
  }
}

/** Rejects with `Untested` if the host cannot be reached, and with a `HandshakeError` if the handshake fails. */
export async function connect(target: Target, options: ConnectOptions): Promise<Connection> {
  const { identity, key = target.key, prologue = target.prologue, tamper = (bytes) => bytes } = options
  const socket = await dial(target)
  const rest = {
    read: () => socket.read(),
    close: () => socket.close(),
    abort: (reason?: Error) => socket.abort(reason),
  }
  if (key === undefined) {
    const decoder = new MessageDecoder({ dialect: legacyDialect })
    const write = (messages: readonly Uint8Array[]) => socket.write(Buffer.concat(messages))
    return { stream: { ...rest, write }, dialect: legacyDialect, decode: (bytes) => decoder.push(bytes) }
  }
  const { crypto, clock, timeoutMs } = target
  const stream = await initiate(
    { ...rest, remoteAddress: socket.remoteAddress, write: (bytes) => socket.write(tamper(bytes)) },
    { key, identity },
    { crypto, clock, timeoutMs, prologue },
  )
  return { stream, dialect: draft8, decode: (bytes) => [decodeMessage(bytes) ?? []].flat() }
}
