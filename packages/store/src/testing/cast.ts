import { type Post, type PostBody, signPost, toHex } from '@cable/codec'
import { type CryptoProvider, createIdentity, type Identity, nobleCrypto } from '@cable/crypto'

const mark = (message: Uint8Array, key: Uint8Array): Uint8Array =>
  nobleCrypto.hash(message, { length: 64, key })

/** Signatures that are a keyed hash: they can be wrong, and thousands cost nothing. For tests alone. */
export const quickCrypto: CryptoProvider = {
  ...nobleCrypto,
  sign: (message, identity) => mark(message, identity.publicKey),
  verify: async (batch) =>
    batch.map(({ message, publicKey, signature }) => toHex(mark(message, publicKey)) === toHex(signature)),
}

export function user(number: number): Identity {
  return createIdentity({ seed: new Uint8Array(32).fill(number) })
}

export function keyOf(identity: Identity): string {
  return toHex(identity.publicKey)
}

export function hashesOf(posts: readonly Post[]): string[] {
  return posts.map(({ hash }) => hash)
}

export function sign(
  identity: Identity,
  body: PostBody,
  timestamp: number,
  links: readonly Post[] = [],
): Post {
  return signPost({ ...body, timestamp, links: hashesOf(links) }, identity, { crypto: quickCrypto })
}

export function text(words: string, channel = 'main'): PostBody {
  return { type: 'text', channel, text: words }
}

/** A linked run of messages, `stepMs` apart. */
export function chain(
  identity: Identity,
  count: number,
  { channel = 'main', start = 1_000_000, stepMs = 1000 } = {},
): Post[] {
  const posts: Post[] = []
  for (let n = 0; n < count; n++) {
    posts.push(sign(identity, text(`message ${n}`, channel), start + n * stepMs, posts.slice(-1)))
  }
  return posts
}

/** Whole numbers below a bound, the same on every run with the same seed. */
export function seededRandom(seed = 1): (below: number) => number {
  let state = seed
  return (below) => {
    state = (state * 48_271) % 0x7fffffff
    return state % below
  }
}
