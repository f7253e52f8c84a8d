import { decodePost, fromHex, toHex } from '@cable/codec'
import { CryptoError, nobleCrypto, openLocal, sealLocal, toExchangeKeyPair } from '@cable/crypto'
import { FrameDecoder, FrameEncoder, FramingError } from '@cable/framing'
import { initiate, respond } from '@cable/handshake'
import { CipherState, NoiseError } from '@cable/noise'
import { streamPair } from '@cable/transport'
import { describe, expect, it } from 'vitest'
import { common, drawing, identityOf, key, load } from './support.ts'

it.each(Object.keys(common.users))('common.json has the keys of %s (handshake 3.1)', (user) => {
  const identity = identityOf(user)
  const { secretKey, publicKey } = toExchangeKeyPair(identity)
  expect(common.users[user]).toEqual({
    seed: toHex(identity.seed),
    public_key: toHex(identity.publicKey),
    x25519_secret_key: toHex(secretKey),
    x25519_public_key: toHex(publicKey),
  })
})

describe('handshakes.json (handshake 3, 4)', () => {
  const { valid, invalid } = load('handshakes')

  /** Plays one side against bytes that are already on their way. */
  async function play(vector, role, incoming) {
    const [ours, theirs] = streamPair()
    await theirs.write(fromHex(incoming.join('')))
    const cabal = { key, identity: identityOf(vector[role].user) }
    const options = { prologue: vector.prologue, crypto: drawing(vector[role].ephemeral_secret_key) }
    const stream = await (role === 'initiator'
      ? initiate(ours, cabal, options)
      : respond(ours, [cabal], options))
    return { stream, theirs }
  }

  const sentBy = (role, messages) => messages.filter((_, index) => index % 2 === Number(role === 'responder'))
  const otherThan = (role) => (role === 'initiator' ? 'responder' : 'initiator')

  describe.each(['initiator', 'responder'])('as %s', (role) => {
    it.each(valid)('writes the very bytes of $name', async (vector) => {
      const [self, other] = [vector[role], vector[otherThan(role)]]
      const incoming = [...sentBy(otherThan(role), vector.messages), other.frame, other.end_of_stream]
      const { stream, theirs } = await play(vector, role, incoming)
      expect(toHex(stream.handshakeHash)).toBe(vector.handshake_hash)
      expect(toHex(stream.remoteKey)).toBe(common.users[other.user].x25519_public_key)
      await stream.write([fromHex(self.message)])
      expect(await stream.read()).toEqual(fromHex(other.message))
      expect(await stream.read()).toBeUndefined()

      let written = ''
      for (let chunk = await theirs.read(); chunk; chunk = await theirs.read()) written += toHex(chunk)
      expect(written).toBe([...sentBy(role, vector.messages), self.frame, self.end_of_stream].join(''))
      const encoder = new FrameEncoder(new CipherState(fromHex(self.sending_key)))
      expect(toHex(encoder.encode([fromHex(self.message)]))).toBe(self.frame)
    })
  })

  it.each(invalid)('fails when $name', async ({ messages }) => {
    const role = messages.length === 2 ? 'initiator' : 'responder'
    const code = messages.length === 1 ? 'HANDSHAKE_UNKNOWN_CABAL' : 'HANDSHAKE_NOT_AUTHENTIC'
    await expect(play(valid[0], role, sentBy(otherThan(role), messages))).rejects.toMatchObject({ code })
  })
})

describe('frames.json (handshake 4.2 to 4.4)', () => {
  const vectors = load('frames')
  const cipher = () => new CipherState(fromHex(vectors.key))

  function decode(bytes) {
    const decoder = new FrameDecoder(cipher())
    const messages = []
    try {
      decoder.push(bytes, (message) => messages.push(toHex(message)))
      return { messages, result: decoder.ended ? 'ended' : 'cut-short' }
    } catch (error) {
      if (!(error instanceof FramingError || error instanceof NoiseError)) throw error
      return { messages, result: 'error' }
    }
  }

  it.each(vectors.sizes)('frames $name', ({ size, total_len, header, frame_hash }) => {
    const message = Uint8Array.from({ length: size }, (_, at) => at % 251)
    const frame = new FrameEncoder(cipher()).encode([message])
    expect(frame.length).toBe(20 + total_len)
    expect(toHex(frame.subarray(0, 20))).toBe(header)
    expect(toHex(nobleCrypto.hash(frame))).toBe(frame_hash)
    expect(decode(frame).messages).toEqual([toHex(message)])
  })

  it.each(vectors.streams)('reads $name', ({ bytes, messages, result }) => {
    expect(decode(fromHex(bytes))).toEqual({ messages, result })
  })
})

describe('local-only.json (moderation 4.5.2)', () => {
  it.each(load('local-only').valid)('seals and opens $name', ({ user, nonce, post, hash, sealed }) => {
    expect(toHex(sealLocal(fromHex(post), identityOf(user), { crypto: drawing(nonce) }))).toBe(sealed)
    expect(decodePost(openLocal(fromHex(sealed), identityOf(user)))).toMatchObject({ hash, localOnly: true })
  })

  it.each(load('local-only').invalid)('does not open with $name', ({ user, sealed }) => {
    expect(() => openLocal(fromHex(sealed), identityOf(user))).toThrow(CryptoError)
  })
})
