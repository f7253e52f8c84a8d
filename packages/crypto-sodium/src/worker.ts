import type { SignedMessage } from '@cable/crypto'

/** Part of a batch, as it travels to a worker. */
export interface Request {
  readonly id: number
  /** The size of the whole batch. Smaller batches go first. */
  readonly batchSize: number
  /** For each signature: the message's length in 4 bytes, the public key, the signature, the message. */
  readonly packed: ArrayBuffer
}

export interface Reply {
  readonly id: number
  readonly verdicts: boolean[]
}

const HEADER_BYTES = 4 + 32 + 64

export function hasRightLengths({ publicKey, signature }: SignedMessage): boolean {
  return publicKey.length === 32 && signature.length === 64
}

/** One buffer can be handed over, where each view would be cloned along with all the memory behind it. */
export function pack(part: readonly SignedMessage[]): ArrayBuffer {
  const bytes = new Uint8Array(part.reduce((size, { message }) => size + HEADER_BYTES + message.length, 0))
  const view = new DataView(bytes.buffer)
  let offset = 0
  for (const signed of part) {
    view.setUint32(offset, signed.message.length, true)
    // Otherwise the key stays all zeros, which has small order and is refused.
    if (hasRightLengths(signed)) {
      bytes.set(signed.publicKey, offset + 4)
      bytes.set(signed.signature, offset + 36)
    }
    bytes.set(signed.message, offset + HEADER_BYTES)
    offset += HEADER_BYTES + signed.message.length
  }
  return bytes.buffer
}

/**
 * The worker's program. It is text, so that it needs no file beside this one and survives any bundler.
 * It takes the smallest batch and the oldest by turns: live posts overtake history, and nothing starves.
 */
export const WORKER_SOURCE = `
const { parentPort, receiveMessageOnPort, workerData } = require('node:worker_threads')
const sodium = require(workerData.sodiumPath)

// Where cores are few, the thread that commits and draws should win. Only Linux has a priority for each thread.
const { getPriority, setPriority } = require('node:os')
try {
  if (process.platform === 'linux') setPriority(Math.min(19, getPriority() + 8))
} catch {
  // A sandbox may forbid it, and verifying works all the same.
}

function verify(bytes) {
  const verdicts = []
  for (let start = 0; start < bytes.length; ) {
    const end = start + ${HEADER_BYTES} + bytes.readUInt32LE(start)
    const publicKey = bytes.subarray(start + 4, start + 36)
    const signature = bytes.subarray(start + 36, start + ${HEADER_BYTES})
    const message = bytes.subarray(start + ${HEADER_BYTES}, end)
    verdicts.push(sodium.crypto_sign_verify_detached(signature, message, publicKey))
    start = end
  }
  return verdicts
}

parentPort.on('message', (first) => {
  const queue = [first]
  for (let oldestFirst = false; ; oldestFirst = !oldestFirst) {
    for (let next; (next = receiveMessageOnPort(parentPort)); ) queue.push(next.message)
    if (queue.length === 0) return
    const request = queue.reduce((best, other) => (!oldestFirst && other.batchSize < best.batchSize ? other : best))
    queue.splice(queue.indexOf(request), 1)
    parentPort.postMessage({ id: request.id, verdicts: verify(Buffer.from(request.packed)) })
  }
})
`
