import {
  attemptDial,
  type ByteStream,
  type DialOptions,
  parseAddressFor,
  TransportError,
} from '@cable/transport'
import { type DhtNode, type DhtSocket, errorCode, explainDialError } from './hyperdht.ts'
import type { SharedNode } from './shared-node.ts'
import { greet, whenGone } from './stream.ts'

export const SCHEMES = ['dht']

/**
 * On one network, HyperDHT races a direct path against a hole punch, and a punch that the listener gives up
 * takes the good path with it. So a try that is aborted, or not greeted in its time, is followed by another.
 */
const GREETING_WAITS_MS = [1500, 3000, 6000, 12_000]
const WORTH_ANOTHER_TRY = ['REMOTE_ABORTED', 'ETIMEDOUT']

export async function dial(shared: SharedNode, text: string, options?: DialOptions): Promise<ByteStream> {
  const { host } = parseAddressFor(SCHEMES, text)
  if (host === '')
    throw new TransportError('TRANSPORT_BAD_ADDRESS', "To be dialled, dht:// needs the peer's key.")
  options?.signal?.throwIfAborted()
  const address = `dht://${host}`
  const { node, release } = await shared.lease()
  const tries = new Tries(node, Buffer.from(host, 'hex'))
  try {
    return await attemptDial(
      address,
      (connected, failed) => {
        tries.run().then(connected, (error: unknown) => failed(explainDialError(error, address)))
        return () => tries.abandon()
      },
      options,
    )
  } finally {
    void tries.gone.then(release)
  }
}

class Tries {
  /** Resolves when the latest socket no longer needs the node. */
  gone = Promise.resolve()
  readonly #node: DhtNode
  readonly #publicKey: Buffer
  #socket: DhtSocket | undefined
  #abandoned = false

  constructor(node: DhtNode, publicKey: Buffer) {
    this.#node = node
    this.#publicKey = publicKey
  }

  async run(): Promise<ByteStream> {
    let failure: unknown
    for (const waitMs of GREETING_WAITS_MS) {
      try {
        return await this.#try(waitMs)
      } catch (error) {
        failure = error
        if (this.#abandoned || !WORTH_ANOTHER_TRY.includes(errorCode(error))) break
      }
    }
    throw failure
  }

  abandon(): void {
    this.#abandoned = true
    this.#socket?.destroy()
  }

  #try(waitMs: number): Promise<ByteStream> {
    const socket = this.#node.connect(this.#publicKey)
    this.#socket = socket
    this.gone = whenGone(socket)
    return new Promise((resolve, reject) => {
      socket.on('error', reject)
      socket.on('close', () => reject({ code: 'ECONNRESET' }))
      socket.on('open', () =>
        greet(socket, waitMs, { onGreeted: resolve, onSilence: () => reject({ code: 'ETIMEDOUT' }) }),
      )
    })
  }
}
