import { getEventListeners } from 'node:events'
import { createIdentity, nobleCrypto, toExchangeKey } from '@cable/crypto'
import { VirtualClock } from '@cable/transport/virtual-clock'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { HandshakeError, initiate, respond } from '../src/index.ts'
import { alice, bob, connect, failure, filled, sample, tappedPair } from './support.ts'

const reasons = async (...promises) => (await Promise.allSettled(promises)).map(({ reason }) => reason)

it('takes messages of 48, 96 and 64 bytes, and gives each side the key of the other (handshake 3)', async () => {
  const { a, b, dialled, accepted } = await connect()
  expect([dialled, accepted].map(({ sent }) => sent.map(({ length }) => length))).toEqual([[48, 64], [96]])
  expect(a.remoteKey).toEqual(toExchangeKey(bob.identity.publicKey))
  expect(b.remoteKey).toEqual(toExchangeKey(alice.identity.publicKey))
  expect(a.handshakeHash).toEqual(b.handshakeHash)
  expect(a.handshakeHash).not.toEqual((await connect()).a.handshakeHash)
})

it.each([
  ['cabal key', { ...alice, key: filled(9) }, {}],
  ['prologue', alice, { prologue: 'CABLE1.0' }],
])(
  'with the wrong %s, the dialler is told why and the listener sends no byte (handshake 2.4)',
  async (_, cabal, options) => {
    const [dialled, accepted] = tappedPair()
    const errors = await reasons(initiate(dialled, cabal, options), respond(accepted, [bob]))
    expect(errors).toMatchObject([failure('HANDSHAKE_REFUSED'), failure('HANDSHAKE_UNKNOWN_CABAL')])
    expect(errors[0].message).toMatch(/memory:\/\/.*cabal key is wrong/)
    expect(accepted.sent).toEqual([])
  },
)

it('serves many cabals, with no curve arithmetic until a key matches', async () => {
  const crypto = {
    ...nobleCrypto,
    exchangeKey: vi.fn(nobleCrypto.exchangeKey),
    sharedSecret: vi.fn(nobleCrypto.sharedSecret),
  }
  const cabals = Array.from({ length: 12 }, (_, index) => ({
    key: filled(10 + index),
    identity: createIdentity(),
  }))
  const dial = (key) => {
    const [dialled, accepted] = tappedPair()
    return Promise.allSettled([
      initiate(dialled, { ...alice, key }),
      respond(accepted, cabals.values(), { crypto }),
    ])
  }
  const calls = () => [crypto.exchangeKey.mock.calls.length, crypto.sharedSecret.mock.calls.length]
  await dial(filled(9))
  expect(calls()).toEqual([0, 0])
  const [a, b] = await dial(cabals[9].key)
  expect(calls()).toEqual([2, 3])
  expect(b.value.cabal).toBe(cabals[9])
  expect(a.value.remoteKey).toEqual(toExchangeKey(cabals[9].identity.publicKey))
})

it('sends no byte in answer to any junk', async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array({ maxLength: 120, size: 'max' }), async (junk) => {
      const [dialled, accepted] = tappedPair()
      await dialled.write(junk)
      await dialled.close()
      const code = junk.length < 48 ? 'HANDSHAKE_CUT_SHORT' : 'HANDSHAKE_UNKNOWN_CABAL'
      await expect(respond(accepted, [bob])).rejects.toMatchObject(failure(code))
      expect(accepted.sent).toEqual([])
    }),
    { seed: 1, numRuns: 50 },
  )
})

it('gives the dialler the typed error for any junk', async () => {
  await fc.assert(
    fc.asyncProperty(fc.uint8Array({ maxLength: 200, size: 'max' }), async (junk) => {
      const [dialled, accepted] = tappedPair()
      await accepted.write(junk)
      await accepted.close()
      const [error] = await reasons(initiate(dialled, alice))
      expect(error).toBeInstanceOf(HandshakeError)
      expect(error.code === 'HANDSHAKE_REFUSED').toBe(junk.length === 0)
    }),
    { seed: 1, numRuns: 30, examples: [[filled(0, 0)], [filled(0, 96)]] },
  )
})

it('ends the connection when the last message is altered (handshake 3.2)', async () => {
  const [dialled, accepted] = tappedPair()
  dialled.alter = (bytes) => (bytes.length === 64 ? bytes.toReversed() : bytes)
  const errors = await reasons(
    initiate(dialled, alice).then((a) => a.read()),
    respond(accepted, [bob]),
  )
  expect(errors).toMatchObject([failure('HANDSHAKE_CUT_SHORT'), failure('HANDSHAKE_NOT_AUTHENTIC')])
})

it.each([1, 50, 1000])(
  'works when bytes come %i at a time, across the end of the handshake',
  async (size) => {
    const [dialled, accepted] = tappedPair()
    const dialling = initiate(dialled, alice).then(async (a) => a.write([sample(9)]))
    let waiting = Buffer.alloc(0)
    let reads = 0
    async function read() {
      if (waiting.length === 0) {
        waiting = await accepted.read()
        // The second read would bring the last handshake message: join the first frame to it.
        if (++reads === 2) waiting = Buffer.concat([waiting, await dialling.then(accepted.read)])
      }
      const chunk = waiting.subarray(0, size)
      waiting = waiting.subarray(size)
      return chunk
    }
    const b = await respond({ ...accepted, read }, [bob])
    expect(await b.read()).toEqual(sample(9))
  },
)

it.each([
  ['dialler', (stream, options) => initiate(stream, alice, options)],
  ['listener', (stream, options) => respond(stream, [bob], options)],
])('the %s gives up after the timeout, however the peer dawdles', async (_, start) => {
  const clock = new VirtualClock()
  const [ours, theirs] = tappedPair()
  const outcome = reasons(start(ours, { clock, timeoutMs: 500 }))
  await clock.advance(499)
  await theirs.write(filled(1, 1))
  await clock.advance(1)
  expect(await outcome).toMatchObject([failure('HANDSHAKE_TIMEOUT')])
  await expect(theirs.write(filled(1, 1))).rejects.toThrow()
})

it('is cancelled by its signal, before or during', async () => {
  const controller = new AbortController()
  const start = () => initiate(tappedPair()[0], alice, { signal: controller.signal })
  const during = start()
  controller.abort()
  expect(await reasons(during, start())).toMatchObject([
    failure('HANDSHAKE_ABORTED'),
    failure('HANDSHAKE_ABORTED'),
  ])
})

it('leaves no timer or listener behind', async () => {
  const clock = new VirtualClock()
  const { signal } = new AbortController()
  const { a, b } = await connect({ clock, signal })
  expect([clock.pending, getEventListeners(signal, 'abort')]).toEqual([0, []])
  await Promise.all([a.close(), b.close()])
  expect(clock.pending).toBe(0)
})

it('names a bad argument', async () => {
  await expect(initiate(tappedPair()[0], { ...alice, key: filled(1, 31) })).rejects.toThrow(
    'has 31 bytes, not 32',
  )
  await expect(respond(tappedPair()[0], [bob], { timeoutMs: Number.NaN })).rejects.toMatchObject(
    failure('HANDSHAKE_BAD_ARGUMENT'),
  )
})
