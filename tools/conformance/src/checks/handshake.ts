import { HandshakeError } from '@cable/handshake'
import type { ConnectOptions } from '../connect.ts'
import type { Probe } from '../probe.ts'
import { type Check, demand, given, Violation } from '../types.ts'

/** 32 bytes each: one more than fit in a segment. */
const HASHES_IN_TWO_SEGMENTS = 2048

async function expectRefusal(probe: Probe, options: Partial<ConnectOptions>): Promise<void> {
  try {
    await probe.attempt(options)
  } catch (error) {
    if (!(error instanceof HandshakeError)) throw error
    demand(error.code !== 'HANDSHAKE_TIMEOUT', 'The host left the connection open.')
    demand(error.code === 'HANDSHAKE_REFUSED', 'The host answered the first message.')
    return
  }
  throw new Violation('The host completed the handshake.')
}

export const handshakeChecks: Check[] = [
  {
    id: 'handshake',
    section: 'handshake 3.2',
    level: 'MUST',
    title: 'completes the handshake as the responder',
    encrypted: true,
    async run(probe) {
      await probe.attempt().catch((error) => {
        throw error instanceof HandshakeError ? new Violation(error.message) : error
      })
    },
  },
  {
    id: 'wrong-key',
    section: 'handshake 3.2',
    level: 'MUST',
    title: 'hangs up on another cabal key',
    encrypted: true,
    run: (probe) => expectRefusal(probe, { key: probe.target.crypto.randomBytes(32) }),
  },
  {
    id: 'wrong-prologue',
    section: 'handshake 3.2',
    level: 'MUST',
    title: 'hangs up on another prologue',
    encrypted: true,
    run: (probe) => expectRefusal(probe, { prologue: 'CABLE/0.0' }),
  },
  {
    id: 'damaged-frame',
    section: 'handshake 4',
    level: 'MUST',
    title: 'hangs up on a frame that does not decrypt',
    encrypted: true,
    async run(probe) {
      let isDamaging = false
      const link = await probe.connect({
        tamper: (bytes) => (isDamaging ? bytes.with(-1, (bytes.at(-1) ?? 0) ^ 1) : bytes),
      })
      await given(link.channels())
      isDamaging = true
      link.send({ type: 'channel-list-request', offset: 0, limit: 0 })
      await link.expect(() => link.end !== undefined, 'The host did not hang up')
    },
  },
  {
    id: 'segments',
    section: 'handshake 4.3',
    level: 'MUST',
    title: 'reads a message of two segments',
    encrypted: true,
    async run(probe) {
      const link = await probe.connect()
      await given(link.channels())
      link.send({
        type: 'post-request',
        hashes: Array.from({ length: HASHES_IN_TWO_SEGMENTS }, () => probe.newHash()),
      })
      await link.channels()
    },
  },
  {
    id: 'end-marker',
    section: 'handshake 4.4',
    level: 'SHOULD',
    title: 'answers an end-of-stream marker with its own',
    encrypted: true,
    async run(probe) {
      const link = await probe.connect()
      await given(link.channels())
      link.close()
      await link.expect(() => link.end === 'closed', 'No marker came')
    },
  },
]
