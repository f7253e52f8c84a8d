import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { type MessageBody, signPost, toHex, Writer } from '@cable/codec'
import { crypto, encode, type RawPeer, randomHashes } from './raw-peer.ts'

const MEBIBYTE = 1024 * 1024
const RECEIPT_REQUEST = 275
const WHOLE_HISTORY: MessageBody = {
  type: 'time-range-request',
  channel: 'history',
  start: 0,
  end: 2 ** 50,
  limit: 0,
}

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

async function drip(peer: RawPeer, bytes: Uint8Array, atOnce: number): Promise<void> {
  await peer.socket.write(bytes.subarray(0, atOnce))
  for (const byte of bytes.subarray(atOnce)) {
    await peer.socket.write(Uint8Array.of(byte))
    await sleep(250)
  }
}

/** Each runs on one connection until that ends. */
export const MISBEHAVIOURS: Record<string, (peer: RawPeer) => Promise<unknown>> = {
  async 'stops reading'(peer) {
    await peer.greet('caught-up')
    await flood(peer, () => many(100, WHOLE_HISTORY))
  },

  'trickles a handshake': (peer) => drip(peer, crypto.randomBytes(48), 0),

  async 'trickles a message'(peer) {
    await peer.greet('caught-up')
    peer.writeBytes = (bytes) => drip(peer, bytes, bytes.length - 1000)
    await peer.send(
      encode({ type: 'extension', messageType: 257, payload: new Uint8Array(4 * MEBIBYTE - 100) }),
    )
  },

  async 'announces and never delivers'(peer) {
    await peer.greet()
    const announcements = new Promise<string>((resolve, reject) => {
      peer.listen(({ type, id }) => type === 'moderation-state-request' && resolve(id)).then(reject, reject)
    })
    const frame = encode({ type: 'hash-response', hashes: randomHashes(100_000) }, await announcements)
    await flood(peer, () => [frame])
  },

  'floods requests for history': (peer) => floodAndRead(peer, () => many(100, WHOLE_HISTORY)),

  'floods requests for posts'(peer) {
    const request = encode({ type: 'post-request', hashes: randomHashes(100_000) })
    return floodAndRead(peer, () => [request])
  },

  'floods open requests': (peer) =>
    floodAndRead(peer, () =>
      many(500, { type: 'time-range-request', channel: 'chat', start: 2 ** 50, end: 0, limit: 0 }),
    ),

  'floods small messages'(peer) {
    const frame = Buffer.concat(many(200_000, { type: 'cancel-request', cancelId: 'ff'.repeat(8) }))
    return floodAndRead(peer, () => [frame])
  },

  'floods an extension'(peer) {
    const payload = new Writer().hashes(randomHashes(1024)).finish()
    const frames = many(10, { type: 'extension', messageType: RECEIPT_REQUEST, payload })
    return floodAndRead(peer, () => frames, 'receipts')
  },

  async 'sends bad signatures'(peer) {
    const forged = Array.from({ length: 256 }, (_, number) => {
      const draft = { type: 'text', channel: 'chat', text: 'forged', links: [], timestamp: number } as const
      const { bytes } = signPost(draft, peer.identity, { crypto })
      return bytes.with(-1, 0)
    })
    await peer.greet()
    await peer.listen(({ type, id }) => {
      if (type === 'post-request') peer.reply({ type: 'post-response', posts: forged }, id)
      if (type !== 'moderation-state-request') return
      peer.reply({ type: 'hash-response', hashes: forged.map((bytes) => toHex(crypto.hash(bytes))) }, id)
    })
  },

  async 'sends too long a message'(peer) {
    await peer.greet('caught-up')
    await peer.send(new Uint8Array(5 * MEBIBYTE))
    await peer.listen()
  },
}
