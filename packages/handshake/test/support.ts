import { createIdentity } from '@cable/crypto'
import { streamPair } from '@cable/transport'
import { expect } from 'vitest'
import { initiate, respond } from '../src/index.ts'

export const filled = (byte, length = 32) => new Uint8Array(length).fill(byte)
export const hex = (bytes) => Buffer.from(bytes).toString('hex')
export const sample = (length) => new Uint8Array(length).map((_, index) => index % 251)
export const failure = (code) => ({ name: 'HandshakeError', code, message: expect.stringMatching(/\.$/) })

export const alice = { key: filled(1), identity: createIdentity({ seed: filled(2) }) }
export const bob = { key: filled(1), identity: createIdentity({ seed: filled(4) }) }

/** A stream that records what is written to it. Set `alter` to change the bytes on their way. */
function tap(stream) {
  const tapped = {
    ...stream,
    sent: [],
    alter: (bytes) => bytes,
    write(bytes) {
      tapped.sent.push(bytes)
      return stream.write(tapped.alter(bytes))
    },
  }
  return tapped
}

export const tappedPair = () => streamPair().map(tap)

export async function connect(options) {
  const [dialled, accepted] = tappedPair()
  const [a, b] = await Promise.all([initiate(dialled, alice, options), respond(accepted, [bob], options)])
  return { a, b, dialled, accepted }
}
