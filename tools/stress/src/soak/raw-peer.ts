import { randomBytes } from 'node:crypto'
import { encodeMessage, type Message, type MessageBody, MessageDecoder } from '@cable/codec'
import { createIdentity } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { initiate, type SecureStream } from '@cable/handshake'
import type { ByteStream } from '@cable/transport'
import { encodeHello } from '../../../../packages/sync/src/hello.ts'
import { MESSAGE } from '../../../../packages/sync/src/message-types.ts'

export const crypto = sodiumCrypto({ threads: 0 })

export const randomHashes = (count: number): string[] =>
  randomBytes(32 * count)
    .toString('hex')
    .match(/.{64}/g) ?? []

let requests = 0
export const encode = (body: MessageBody, id = (requests++).toString(16).padStart(16, '0')): Uint8Array =>
  encodeMessage({ ...body, id })

/** A member with a new identity, who sends whatever it is told to. */
export class RawPeer {
  readonly identity = createIdentity({ crypto })
  /** Replaces the way in which bytes are written, once the handshake is over. */
  writeBytes: (bytes: Uint8Array) => Promise<void>
  readonly socket: ByteStream
  readonly #key: Uint8Array
  #secure: SecureStream | undefined

  constructor(socket: ByteStream, key: Uint8Array) {
    this.socket = socket
    this.#key = key
    this.writeBytes = (bytes) => socket.write(bytes)
  }

  /** Shakes hands, and offers these extensions. With none, it is a plain peer. */
  async greet(...extensions: string[]): Promise<void> {
    const { socket, identity } = this
    const stream: ByteStream = {
      remoteAddress: socket.remoteAddress,
      read: () => socket.read(),
      write: (bytes) => this.writeBytes(bytes),
      close: () => socket.close(),
      abort: (reason) => socket.abort(reason),
    }
    this.#secure = await initiate(stream, { key: this.#key, identity }, { crypto })
    const payload = encodeHello({
      instance: '00'.repeat(16),
      offers: extensions.map((name) => ({ name, version: 1 })),
    })
    if (extensions.length > 0)
      await this.send(encode({ type: 'extension', messageType: MESSAGE.hello, payload }))
  }

  /** Each of `frames` may hold any number of messages. */
  async send(...frames: Uint8Array[]): Promise<void> {
    await this.#secure?.write(frames)
  }

  /** Reads until the connection ends. It answers pings, and says that it has one channel. */
  async listen(onMessage: (message: Message) => void = () => {}): Promise<void> {
    const decoder = new MessageDecoder()
    for (let bytes = await this.#secure?.read(); bytes; bytes = await this.#secure?.read()) {
      // Decoding the answers to a flood would cost the test more than the host.
      if (bytes.length > 20_000) continue
      for (const message of decoder.push(bytes)) {
        if (message.type !== 'channel-list-request') onMessage(message)
        else this.reply({ type: 'channel-list-response', channels: ['chat'] }, message.id)
      }
    }
  }

  reply(body: MessageBody, id: string): void {
    this.send(encode(body, id)).catch(() => {})
  }
}
