import {
  CodecError,
  fromHex,
  type Post,
  type PostOf,
  type PublicKey,
  Reader,
  toHex,
  Writer,
} from '@cable/codec'
import {
  CryptoError,
  type CryptoProvider,
  type Identity,
  toExchangeKey,
  toExchangeKeyPair,
} from '@cable/crypto'
import { ClientError } from '../errors.ts'
import { Recent } from '../recent.ts'

export const DIRECT_POST_TYPE = 256
const MAX_TEXT_BYTES = 4096
const PADDED_SIZES = [256, 512, 1024, 2048, 4224]
const NONCE_BYTES = 12
const HEADER_BYTES = NONCE_BYTES + 32 + 16
const TEXT_KIND = 0
const CACHED_USERS = 4096
const EMPTY = new Uint8Array(0)

/** What is inside an envelope. */
export interface Letter {
  recipient: PublicKey
  text: string
  /** The position of the last message that the author had in the conversation, or 0. */
  follows: number
}

export function isDirectPost(post: Post): post is PostOf<'extension'> {
  return post.type === 'extension' && post.postType === DIRECT_POST_TYPE
}

/** Seals and opens the payloads of direct messages: docs/extensions/direct-messages.md. */
export class Envelopes {
  readonly #identity: Identity
  readonly #self: PublicKey
  readonly #cabalKey: Uint8Array
  readonly #crypto: CryptoProvider
  readonly #keys = new Recent<PublicKey, { to: Uint8Array; from: Uint8Array }>(CACHED_USERS)
  #addressKey: Uint8Array | undefined

  constructor({ identity, key, crypto }: { identity: Identity; key: Uint8Array; crypto: CryptoProvider }) {
    this.#identity = identity
    this.#self = toHex(identity.publicKey)
    this.#cabalKey = key
    this.#crypto = crypto
  }

  seal({ recipient, text, follows }: Letter): Uint8Array {
    checkText(text)
    const content = new Writer().varint(TEXT_KIND).varint(follows).text(text).finish()
    const padded = new Uint8Array(PADDED_SIZES.find((size) => size >= content.length) ?? 0)
    padded.set(content)
    const nonce = this.#crypto.randomBytes(NONCE_BYTES)
    // The author must find the key again to read their own message, so the recipient is sealed to them.
    const address = this.#crypto.encrypt(this.#ownKey(), nonce, EMPTY, fromHex(recipient))
    const header = new Writer().bytes(nonce).bytes(address).finish()
    const sealed = this.#crypto.encrypt(this.#keysFor(recipient).to, nonce, header, padded)
    return new Writer().bytes(header).bytes(sealed).finish()
  }

  /** Gives nothing for a message between two others, or one that is malformed. */
  open(author: PublicKey, payload: Uint8Array): Letter | undefined {
    if (!PADDED_SIZES.includes(payload.length - HEADER_BYTES - 16)) return undefined
    const header = payload.subarray(0, HEADER_BYTES)
    const nonce = header.subarray(0, NONCE_BYTES)
    const { decrypt } = this.#crypto
    try {
      const own = author === this.#self
      const recipient = own
        ? toHex(decrypt(this.#ownKey(), nonce, EMPTY, header.subarray(NONCE_BYTES)))
        : this.#self
      const key = own ? this.#keysFor(recipient).to : this.#keysFor(author).from
      const reader = new Reader(decrypt(key, nonce, header, payload.subarray(HEADER_BYTES)))
      if (reader.varint('kind') !== TEXT_KIND) return undefined
      const letter = { recipient, follows: reader.varint('follows'), text: reader.text('text') }
      // The largest padded size has room for a little more than a text may have.
      return new TextEncoder().encode(letter.text).length > MAX_TEXT_BYTES ? undefined : letter
    } catch (error) {
      if (error instanceof CryptoError || error instanceof CodecError) return undefined
      throw error
    }
  }

  #keysFor(user: PublicKey): { to: Uint8Array; from: Uint8Array } {
    let keys = this.#keys.get(user)
    if (!keys) {
      const secret = this.#agree(user)
      keys = {
        to: this.#derive(secret, 'cable/direct-message/1/content', this.#self, user),
        from: this.#derive(secret, 'cable/direct-message/1/content', user, this.#self),
      }
    }
    this.#keys.set(user, keys)
    return keys
  }

  #ownKey(): Uint8Array {
    const self = this.#self
    this.#addressKey ??= this.#derive(this.#agree(self), 'cable/direct-message/1/address', self, self)
    return this.#addressKey
  }

  #agree(user: PublicKey): Uint8Array {
    const { secretKey } = toExchangeKeyPair(this.#identity, { crypto: this.#crypto })
    return this.#crypto.sharedSecret(secretKey, toExchangeKey(fromHex(user)))
  }

  #derive(secret: Uint8Array, label: string, sender: PublicKey, recipient: PublicKey): Uint8Array {
    const info = new Writer()
      .bytes(new TextEncoder().encode(label))
      .bytes(this.#cabalKey)
      .hex(sender)
      .hex(recipient)
    return this.#crypto.hash(info.finish(), { key: secret })
  }
}

function checkText(text: string): void {
  if (/\p{Surrogate}/u.test(text)) {
    throw new ClientError(
      'CLIENT_BAD_ARGUMENT',
      'The text has half of a surrogate pair, so it is not Unicode.',
    )
  }
  const { length } = new TextEncoder().encode(text)
  if (length > MAX_TEXT_BYTES) {
    throw new ClientError(
      'CLIENT_BAD_ARGUMENT',
      `The text has ${length} bytes; the limit is ${MAX_TEXT_BYTES}.`,
    )
  }
}
