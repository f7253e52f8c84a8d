import { randomFillSync } from 'node:crypto'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { type MessageBody, signPost, toHex, Writer } from '@cable/codec'
import { createIdentity } from '@cable/crypto'
import { encodeRoutes, PRESENCE } from '../../../../packages/client/src/presence/format.ts'
import { crypto, encode, type RawPeer, randomHashes } from './raw-peer.ts'
import { costlySpam, deliver, plainSpam } from './spam.ts'

const MEBIBYTE = 1024 * 1024
const HOUR_MS = 3_600_000
const RECEIPT_REQUEST = 275
const HOLDINGS_REQUEST = 280
const WHOLE_HISTORY: MessageBody = {
  type: 'time-range-request',
  channel: 'history',
  start: 0,
  end: 2 ** 50,
  limit: 0,
}

const extension = (messageType: number, payload: Uint8Array): MessageBody => ({
  type: 'extension',
  messageType,
  payload,
})

const many = (count: number, body: MessageBody): Uint8Array[] =>
  Array.from({ length: count }, () => encode(body))

/** Sends as fast as the host takes it, until the connection ends. */
async function flood(peer: RawPeer, frames: () => Uint8Array[]): Promise<never> {
  for (;;) {
    await peer.send(...frames())
    await nextTurn()
  }
}

async function floodAndRead(
  peer: RawPeer,
  frames: () => Uint8Array[],
  ...extensions: string[]
): Promise<void> {
  await peer.greet(...extensions)
  await Promise.race([peer.listen(), flood(peer, frames)])
}

async function floodUnread(peer: RawPeer, frames: () => Uint8Array[], offered: string): Promise<void> {
  await peer.greet(offered)
  await flood(peer, frames)
}

async function drip(peer: RawPeer, bytes: Uint8Array, atOnce: number): Promise<void> {
  await peer.socket.write(bytes.subarray(0, atOnce))
  for (const byte of bytes.subarray(atOnce)) {
    await peer.socket.write(Uint8Array.of(byte))
    await sleep(250)
  }
}

/** What a peer does on one connection, until that ends. */
export type Act = (peer: RawPeer) => Promise<unknown>

/** Each prepares what it can in advance, so that the mob's time goes into sending. */
export const MISBEHAVIOURS: Record<string, () => Act> = {
  'stops reading': () => (peer) => floodUnread(peer, () => many(100, WHOLE_HISTORY), 'caught-up'),

  'trickles a handshake': () => (peer) => drip(peer, crypto.randomBytes(48), 0),

  'trickles a message'() {
    const frame = encode(extension(257, new Uint8Array(4 * MEBIBYTE - 100)))
    return async (peer) => {
      await peer.greet('caught-up')
      peer.writeBytes = (bytes) => drip(peer, bytes, bytes.length - 1000)
      await peer.send(frame)
    }
  },

  'announces and never delivers'() {
    const [count, blankId] = [100_000, 'ab'.repeat(8)]
    const blank = Buffer.from(encode({ type: 'hash-response', hashes: randomHashes(count) }, blankId))
    return async (peer) => {
      await peer.greet()
      const id = await new Promise<string>((resolve, reject) => {
        peer.listen(({ type, id }) => type === 'moderation-state-request' && resolve(id)).then(reject, reject)
      })
      const frame = randomFillSync(Buffer.from(blank), blank.length - 32 * count)
      frame.write(id, blank.indexOf(blankId, 'hex'), 'hex')
      await flood(peer, () => [frame])
    }
  },

  'floods requests for history': () => (peer) => floodAndRead(peer, () => many(100, WHOLE_HISTORY)),

  'floods requests for posts'() {
    const request = encode({ type: 'post-request', hashes: randomHashes(100_000) })
    return (peer) => floodAndRead(peer, () => [request])
  },

  'floods open requests': () => (peer) =>
    floodAndRead(peer, () =>
      many(500, { type: 'time-range-request', channel: 'chat', start: 2 ** 50, end: 0, limit: 0 }),
    ),

  'floods small messages'() {
    const frame = Buffer.concat(many(200_000, { type: 'cancel-request', cancelId: 'ff'.repeat(8) }))
    return (peer) => floodAndRead(peer, () => [frame])
  },

  'floods requests for receipts'() {
    const frames = many(10, extension(RECEIPT_REQUEST, new Writer().hashes(randomHashes(1024)).finish()))
    return (peer) => floodAndRead(peer, () => frames, 'receipts')
  },

  'floods requests for files'() {
    const frames = randomHashes(1000).map((id) =>
      encode(extension(HOLDINGS_REQUEST, new Writer().hex(id).varint(MEBIBYTE).flag(true).finish())),
    )
    return (peer) => floodUnread(peer, () => frames, 'files')
  },

  'sends bad signatures'() {
    const author = createIdentity({ crypto })
    const forged = Array.from({ length: 256 }, (_, number) => {
      const draft = { type: 'text', channel: 'chat', text: 'forged', links: [], timestamp: number } as const
      return signPost(draft, author, { crypto }).bytes.with(-1, 0)
    })
    const hashes = forged.map((bytes) => toHex(crypto.hash(bytes)))
    return async (peer) => {
      await peer.greet()
      await peer.listen(({ type, id }) => {
        if (type === 'post-request') peer.reply({ type: 'post-response', posts: forged }, id)
        if (type === 'moderation-state-request') peer.reply({ type: 'hash-response', hashes }, id)
      })
    }
  },

  'forges presence'() {
    const routes = Array.from({ length: 256 }, () => {
      const identity = createIdentity({ crypto })
      const signature = crypto.sign(Uint8Array.of(0), identity)
      return { user: toHex(identity.publicKey), distance: 1, expiresAt: Date.now() + 6 * HOUR_MS, signature }
    })
    const frame = encode(extension(PRESENCE, encodeRoutes(routes)))
    return async (peer) => {
      await peer.greet('presence')
      await peer.send(frame)
      await peer.listen()
    }
  },

  'sends too long a message': () => async (peer) => {
    await peer.greet('caught-up')
    await peer.send(new Uint8Array(5 * MEBIBYTE))
    await peer.listen()
  },
}

/** Their posts are valid and are stored, so the host works as in a first sync, and its store grows all along. */
export const SPAM: Record<string, () => Act> = {
  'floods posts': () => (peer) => deliver(peer, plainSpam(peer)),
  'sends costly posts': () => (peer) => deliver(peer, costlySpam(peer)),
}

export const ALL_WAYS = { ...MISBEHAVIOURS, ...SPAM }
