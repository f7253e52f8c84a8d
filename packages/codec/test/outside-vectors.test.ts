import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createIdentity, nobleCrypto } from '@cable/crypto'
import { describe, expect, it } from 'vitest'
import { decodePost, fromHex, MessageDecoder, signedPart, signPost } from '../src/index.ts'
import { legacyDialect } from '../src/legacy.ts'
import { utf8 } from './support.ts'

const folder = process.env.CABLE_OUTSIDE_VECTORS
const examples = () =>
  Object.values(JSON.parse(readFileSync(join(folder, 'earlier-draft-examples.json'), 'utf8'))).flat()

/** How each of their fields is spelled here. The others are the same, or have no counterpart. */
const TRANSLATIONS = {
  publicKey: (author) => ({ author }),
  reqid: (id) => ({ id }),
  cancelid: (cancelId) => ({ cancelId }),
  timeStart: (start) => ({ start }),
  timeEnd: (end) => ({ end }),
  posts: (posts) => ({ posts: posts.map(fromHex) }),
  info: (pairs) => ({ layout: 'earlier', pairs: pairs.map(([key, value]) => ({ key, value: utf8(value) })) }),
  privacy: (privacy) => ({ localOnly: privacy === 1 }),
  role: (role) => ({ role: ['admin'][role] }),
  action: (action) => ({ action: ['hide-user'][action] }),
}

function ourFields({ signature: _1, postType: _2, msgLen: _3, msgType: _4, ttl: _5, ...theirs }) {
  const translate = ([name, value]) =>
    TRANSLATIONS[name]?.(value) ?? {
      [name]: /^(future|drop|undrop|notify)$/.test(name) ? value === 1 : value,
    }
  return Object.assign({}, ...Object.entries(theirs).map(translate))
}

describe.skipIf(!folder)("cable.js's examples", () => {
  it('of all ten post types are read, verified, and written byte for byte', async () => {
    const seed = fromHex(examples()[0].obj.keypair.secretKey).subarray(0, 32)
    const posts = examples().filter(({ type }) => type === 'post')
    expect(posts).toHaveLength(10)
    for (const { name, binary, obj, posthash } of posts) {
      const fields = { type: name.replace('post/', ''), ...ourFields(obj) }
      const post = decodePost(fromHex(binary))
      expect(post).toEqual({ ...fields, hash: posthash, bytes: fromHex(binary) })
      expect(await nobleCrypto.verify([signedPart(post)])).toEqual([true])
      expect(signPost(fields, createIdentity({ seed })).bytes).toEqual(post.bytes)
      expect(legacyDialect.quirks.offers(post)).toBe(true)
    }
  })

  it('of all nine message types are read, and written alike but for the ttl', () => {
    const messages = examples().filter(({ type }) => type === 'request' || type === 'response')
    expect(messages).toHaveLength(9)
    for (const { name, type, binary, obj } of messages) {
      const bytes = fromHex(binary)
      const message = { type: name.replace('channel time', 'time').replaceAll(' ', '-'), ...ourFields(obj) }
      expect(new MessageDecoder({ dialect: legacyDialect }).push(bytes)).toEqual([message])
      expect(legacyDialect.encode(message)).toEqual(type === 'request' ? bytes.with(10, 0) : bytes)
    }
  })
})
