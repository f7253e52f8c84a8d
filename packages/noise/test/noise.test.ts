import { readFileSync } from 'node:fs'
import { nobleCrypto } from '@cable/crypto'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { CipherState, HandshakeState, NoiseError } from '../src/index.ts'

const outside = process.env.CABLE_OUTSIDE_VECTORS
const bytes = (text) => Uint8Array.from(Buffer.from(text, 'hex'))
const hex = (data) => Buffer.from(data).toString('hex')
const filled = (byte, length = 32) => new Uint8Array(length).fill(byte)
const keyPair = (secretKey) => ({ secretKey, publicKey: nobleCrypto.exchangeKey(secretKey) })
const failure = (code) => expect.objectContaining({ name: 'NoiseError', code })

function side(initiator, options = {}) {
  const staticKey = () => keyPair(filled(initiator ? 1 : 2))
  return new HandshakeState({
    pattern: 'XXpsk0',
    initiator,
    staticKey,
    presharedKeys: [filled(9)],
    ...options,
  })
}

function finish(first, second) {
  if (first.session) return
  second.readMessage(first.writeMessage())
  finish(second, first)
}

it.skipIf(!outside)('passes every outside vector (handshake 2.3)', () => {
  const { vectors } = JSON.parse(readFileSync(`${outside}/noise.json`, 'utf8'))
  expect(vectors.length).toBeGreaterThan(0)
  for (const vector of vectors) {
    const sides = ['init', 'resp'].map(
      (role) =>
        new HandshakeState({
          pattern: vector.protocol_name.split('_')[1],
          initiator: role === 'init',
          prologue: bytes(vector[`${role}_prologue`]),
          staticKey: () => keyPair(bytes(vector[`${role}_static`])),
          presharedKeys: vector[`${role}_psks`]?.map(bytes),
          crypto: { ...nobleCrypto, randomBytes: () => bytes(vector[`${role}_ephemeral`]) },
        }),
    )
    for (const [index, { payload, ciphertext }] of vector.messages.entries()) {
      const [from, to] = [sides[index % 2], sides[1 - (index % 2)]]
      const sent = from.session
        ? from.session.send.encrypt(bytes(payload))
        : from.writeMessage(bytes(payload))
      expect(hex(sent), vector.protocol_name).toBe(ciphertext)
      expect(hex(to.session ? to.session.receive.decrypt(sent) : to.readMessage(sent))).toBe(payload)
    }
    if (vector.handshake_hash) expect(hex(sides[0].session.handshakeHash)).toBe(vector.handshake_hash)
  }
})

describe('a handshake', () => {
  it.each(['NNpsk2', 'NXpsk1', 'XNpsk3', 'XXpsk0'])('of %s reveals the keys that it should', (pattern) => {
    const [alice, bob] = [side(true, { pattern }), side(false, { pattern })]
    finish(alice, bob)
    expect(bob.session.remoteKey).toEqual(pattern[0] === 'X' ? keyPair(filled(1)).publicKey : undefined)
    expect(alice.session.remoteKey).toEqual(pattern[1] === 'X' ? keyPair(filled(2)).publicKey : undefined)
    expect(alice.session.handshakeHash).toEqual(bob.session.handshakeHash)
    expect(alice.session.receive.decrypt(bob.session.send.encrypt(filled(5)))).toEqual(filled(5))
  })

  it('fails for good on another pre-shared key or prologue (handshake 3.2)', () => {
    const first = side(true).writeMessage()
    for (const options of [{ presharedKeys: [filled(8)] }, { prologue: filled(1) }]) {
      const bob = side(false, options)
      expect(() => bob.readMessage(first)).toThrow(failure('NOISE_NOT_AUTHENTIC'))
      expect(() => bob.writeMessage()).toThrow('The handshake is over.')
    }
  })

  it('fails on a low-order key (handshake 3.2)', () => {
    const bob = side(false)
    bob.readMessage(side(true, { crypto: { ...nobleCrypto, exchangeKey: () => filled(0) } }).writeMessage())
    expect(() => bob.writeMessage()).toThrow(failure('NOISE_BAD_KEY'))
  })

  it('keeps turns', () => {
    expect(() => side(false).writeMessage()).toThrow(failure('NOISE_OUT_OF_TURN'))
    expect(() => side(true).readMessage(filled(0, 48))).toThrow(failure('NOISE_OUT_OF_TURN'))
  })

  it('refuses unknown patterns and missing keys', () => {
    const wrong = [
      { pattern: 'IKpsk0' },
      { pattern: 'XXpsk4' },
      { pattern: 'XX' },
      { presharedKeys: [filled(1, 31)] },
    ]
    for (const options of wrong) expect(() => side(true, options)).toThrow(failure('NOISE_BAD_ARGUMENT'))
    expect(() => finish(side(true), side(false, { staticKey: undefined }))).toThrow('needs a static key')
  })

  it('gives the typed error for any bytes in place of a message', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 120, size: 'max' }), (message) => {
        const alice = side(true)
        alice.writeMessage()
        expect(() => alice.readMessage(message)).toThrow(NoiseError)
        expect(() => side(false).readMessage(message)).toThrow(NoiseError)
      }),
      { seed: 1, numRuns: 50 },
    )
  })
})

describe('a cipher', () => {
  const at = (nonce) => new CipherState(filled(7), { nonce })

  it('counts past 32 bits', () => {
    const cipher = at(2n ** 32n - 1n)
    cipher.encrypt(filled(1))
    const nonce = bytes('000000000000000001000000')
    expect(cipher.encrypt(filled(1))).toEqual(nobleCrypto.encrypt(filled(7), nonce, filled(0, 0), filled(1)))
  })

  it('stops before its nonces run out (handshake 4)', () => {
    const [send, receive] = [at(2n ** 64n - 2n), at(2n ** 64n - 2n)]
    const last = send.encrypt(filled(1))
    expect(receive.decrypt(last)).toEqual(filled(1))
    expect(() => send.encrypt(filled(1))).toThrow(failure('NOISE_NONCES_EXHAUSTED'))
    expect(() => receive.decrypt(last)).toThrow(failure('NOISE_NONCES_EXHAUSTED'))
    expect(() => at(2n ** 64n)).toThrow(failure('NOISE_BAD_ARGUMENT'))
  })

  it('refuses a replay, and spends no nonce on it', () => {
    const [send, receive] = [at(0n), at(0n)]
    const first = send.encrypt(filled(1))
    receive.decrypt(first)
    expect(() => receive.decrypt(first)).toThrow(failure('NOISE_NOT_AUTHENTIC'))
    expect(receive.decrypt(send.encrypt(filled(2)))).toEqual(filled(2))
  })

  it('takes at most 65,519 bytes (handshake 4.2.1)', () => {
    expect(at(0n).encrypt(filled(0, 65_519))).toHaveLength(65_535)
    expect(() => at(0n).encrypt(filled(0, 65_520))).toThrow(failure('NOISE_MALFORMED'))
  })
})
