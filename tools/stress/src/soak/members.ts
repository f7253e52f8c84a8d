import { setTimeout as sleep } from 'node:timers/promises'
import { Cabal } from '@cable/client'
import { createIdentity } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { initiate } from '@cable/handshake'
import { memoryBackend } from '@cable/store-memory'
import { tcpTransport } from '@cable/transport-tcp'

const MEETING_MS = 120_000
const crypto = sodiumCrypto({ threads: 0 })

/** The honest peers: whole clients that know only the host, so that every message goes through it. */
export class Members {
  /** From the start of each `send` to each other member's `message` event. */
  readonly delaysMs: number[] = []
  /** The longest delay of each message. */
  readonly longestMs: number[] = []
  /** Why links ended that should not have. */
  readonly losses: string[] = []
  readonly #cabals: Cabal[] = []
  readonly #sentAt: number[] = []
  #isClosing = false

  get sent(): number {
    return this.#sentAt.length
  }

  get undelivered(): number {
    return this.sent * (this.#cabals.length - 1) - this.delaysMs.length
  }

  /** Resolves once the newcomer is caught up. */
  async add(address: string, key: Uint8Array): Promise<void> {
    const identity = createIdentity({ crypto })
    const cabal = await Cabal.open({ key, identity, crypto, backend: memoryBackend(), channels: ['chat'] })
    this.#cabals.push(cabal)
    cabal.on('message', ({ author, text }) => {
      if (author !== cabal.publicKey) this.#noteDelivery(Number(text))
    })
    const stream = await initiate(await tcpTransport().dial(address), cabal, { crypto })
    const peer = cabal.sync.connect(stream, { address, remoteKey: stream.remoteKey, dialled: true })
    void peer.closed.then(({ reason }) => this.#isClosing || this.losses.push(reason))
    await cabal.sync.settled()
  }

  /** Resolves when each sees all the others online. Until then, this process is busy verifying their leases. */
  async meet(): Promise<void> {
    const deadline = performance.now() + MEETING_MS
    for (const cabal of this.#cabals) {
      while ((await cabal.online()).length < this.#cabals.length) {
        if (performance.now() > deadline)
          throw new Error('The honest peers do not all see each other online.')
        await sleep(200)
      }
    }
  }

  /** The next of the first few members says something. */
  async speak(): Promise<void> {
    const number = this.#sentAt.push(performance.now()) - 1
    await this.#cabals[number % Math.min(10, this.#cabals.length)]?.send('chat', String(number).padEnd(100))
  }

  async close(): Promise<void> {
    this.#isClosing = true
    await Promise.all(this.#cabals.map((cabal) => cabal.close()))
  }

  #noteDelivery(number: number): void {
    const delayMs = performance.now() - (this.#sentAt[number] ?? 0)
    this.delaysMs.push(delayMs)
    this.longestMs[number] = delayMs
  }
}
