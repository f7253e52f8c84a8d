import { type CryptoProvider, type Identity, nobleCrypto, type SignedMessage } from '@cable/crypto'
import { toHex } from './hex.ts'
import { postTypeOf, readBody, writeBody } from './post-fields.ts'
import { checkBody, checkOwnBody } from './post-rules.ts'
import type { Hash, Post, PostDraft } from './post-types.ts'
import { Reader } from './reader.ts'
import { Writer } from './writer.ts'

const PUBLIC_KEY_BYTES = 32
const SIGNATURE_BYTES = 64
const SIGNED_FROM = PUBLIC_KEY_BYTES + SIGNATURE_BYTES

/** Options of {@link signPost}. */
export interface SignPostOptions {
  /** Signs and hashes. The default is `nobleCrypto`. */
  crypto?: CryptoProvider
}

/** Options of {@link decodePost}. */
export interface DecodePostOptions {
  /** Hashes. The default is `nobleCrypto`. */
  crypto?: CryptoProvider
  /** The hash of these bytes, where it is known already. It is trusted, not checked. */
  hash?: Hash
}

/** Encodes and signs a post (wire 6.2.1). Throws {@link CodecError} if a field breaks a limit. */
export function signPost(draft: PostDraft, identity: Identity, options: SignPostOptions = {}): Post {
  const { crypto = nobleCrypto } = options
  checkOwnBody(draft)
  const header = new Writer()
    .hashes(draft.links, 'links')
    .varint(postTypeOf(draft), 'post_type')
    .varint(draft.timestamp, 'timestamp')
  const signed = writeBody(header, draft).finish()
  const signature = crypto.sign(signed, identity)
  // Reading it back makes the author's copy the same as everyone else's.
  return decodePost(new Writer().bytes(identity.publicKey).bytes(signature).bytes(signed).finish(), {
    crypto,
  })
}

/**
 * Reads a post, which keeps `bytes` without copying them. Throws {@link CodecError} if it is malformed, breaks
 * a limit or has a reserved type. It does not check the signature: see {@link signedPart}.
 */
export function decodePost(bytes: Uint8Array, options: DecodePostOptions = {}): Post {
  const reader = new Reader(bytes)
  const author = reader.hex(PUBLIC_KEY_BYTES, 'public_key')
  reader.bytes(SIGNATURE_BYTES, 'signature')
  const links = reader.hashes('links')
  const postType = reader.varint('post_type')
  const timestamp = reader.varint('timestamp')
  // Completing the body in place is several times quicker than spreading it into a new object.
  const post = readBody(reader, postType) as Post
  reader.end()
  checkBody(post)
  post.links = links
  post.timestamp = timestamp
  post.hash = options.hash ?? toHex((options.crypto ?? nobleCrypto).hash(bytes))
  post.author = author
  post.bytes = bytes
  return post
}

/** A post's key, signature and signed bytes (wire 4.2), for a provider's `verify`. */
export function signedPart({ bytes }: Post): SignedMessage {
  return {
    publicKey: bytes.subarray(0, PUBLIC_KEY_BYTES),
    signature: bytes.subarray(PUBLIC_KEY_BYTES, SIGNED_FROM),
    message: bytes.subarray(SIGNED_FROM),
  }
}
