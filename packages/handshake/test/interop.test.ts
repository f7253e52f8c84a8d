import { readFileSync } from 'node:fs'
import { createIdentity, nobleCrypto, toExchangeKeyPair } from '@cable/crypto'
import Noise from 'noise-handshake'
import Cipher from 'noise-handshake/cipher.js'
import { expect, it } from 'vitest'
import { initiate, respond } from '../src/index.ts'
import { alice, hex, sample, tappedPair } from './support.ts'

const outside = process.env.CABLE_OUTSIDE_VECTORS
const bytes = (text) => Uint8Array.from(Buffer.from(text, 'hex'))

it.skipIf(!outside)('repeats the outside transcripts byte for byte (handshake 3, 4.2, 4.4)', async () => {
  const { transcripts } = JSON.parse(readFileSync(`${outside}/handshake.json`, 'utf8'))
  expect(transcripts.map(({ prologue }) => prologue)).toEqual(['CABLE/1.0', 'CABLE1.0'])
  for (const transcript of transcripts) {
    const { initiator, responder, initiatorFrames = [], responderShortEndOfStream } = transcript
    const cabal = (side) => ({
      key: bytes(transcript.cabalKey),
      identity: createIdentity({ seed: bytes(side.ed25519Seed) }),
    })
    const options = (side) => ({
      prologue: transcript.prologue,
      crypto: { ...nobleCrypto, randomBytes: () => bytes(side.ephemeralSecretKey) },
    })
    const [dialled, accepted] = tappedPair()
    const [a, b] = await Promise.all([
      initiate(dialled, cabal(initiator), options(initiator)),
      respond(accepted, [cabal(responder)], options(responder)),
    ])
    expect([dialled.sent[0], accepted.sent[0], dialled.sent[1]].map(hex)).toEqual(transcript.handshake)
    expect([a.remoteKey, b.remoteKey].map(hex)).toEqual([
      responder.x25519PublicKey,
      initiator.x25519PublicKey,
    ])
    expect(hex(a.handshakeHash)).toBe(transcript.handshakeHash)

    accepted.alter = () => bytes(responderShortEndOfStream)
    for (const { plaintextLength, wireBlake2b256 } of initiatorFrames) {
      const [read] = await Promise.all([
        b.read(),
        plaintextLength > 0 ? a.write([sample(plaintextLength)]) : a.close(),
      ])
      expect(hex(nobleCrypto.hash(dialled.sent.at(-1)))).toBe(wireBlake2b256)
      expect(hex(read ?? [])).toBe(hex(sample(plaintextLength)))
    }
    expect(await a.read()).toBeUndefined()
  }
})

it.each(['initiator', 'responder'])(
  'talks as the %s with the package noise-handshake (handshake 3, 4)',
  async (role) => {
    const [ours, theirs] = tappedPair()
    const noise = new Noise('XXpsk0', role === 'responder', null, { psk: Buffer.from(alice.key) })
    noise.initialise(Buffer.from('4341424c452f312e30', 'hex'))
    const connecting = role === 'initiator' ? initiate(ours, alice) : respond(ours, [alice])
    for (let sends = role === 'responder'; !noise.complete; sends = !sends) {
      if (sends) await theirs.write(noise.send())
      else noise.recv(Buffer.from(await theirs.read()))
    }
    const stream = await connecting
    expect(hex(stream.remoteKey)).toBe(hex(noise.s.publicKey))
    expect(hex(noise.rs)).toBe(hex(toExchangeKeyPair(alice.identity).publicKey))
    expect(hex(stream.handshakeHash)).toBe(hex(noise.hash))

    const [send, receive] = [new Cipher(noise.tx), new Cipher(noise.rx)]
    await stream.write([sample(200)])
    const frame = Buffer.from(await theirs.read())
    expect(receive.decrypt(frame.subarray(0, 20)).readUInt32LE()).toBe(216)
    expect(hex(receive.decrypt(frame.subarray(20)))).toBe(hex(sample(200)))

    // A message of five bytes, then the short form of the end-of-stream marker.
    for (const part of ['15000000', '0001020304', '00000000'])
      await theirs.write(send.encrypt(Buffer.from(part, 'hex')))
    expect([await stream.read(), await stream.read()]).toEqual([sample(5), undefined])
    await stream.close()
  },
)
