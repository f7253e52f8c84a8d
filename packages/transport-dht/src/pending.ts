import type { Clock } from '@cable/transport'

/** How long HyperDHT waits for a dialler to start punching. */
const PENDING_MS = 10_000
const MAX_PENDING = 128
/** Two hosts need one for each cabal that they share. */
const MAX_PENDING_PER_HOST = 64

interface Pending {
  readonly publicKey: Buffer
  readonly host: string
  readonly cancel: () => void
}

/** Handshakes that have been answered and have not connected. Behind a firewall, each holds a UDP socket. */
export class PendingHandshakes {
  readonly #clock: Clock
  readonly #pending = new Set<Pending>()

  constructor(clock: Clock) {
    this.#clock = clock
  }

  /** Takes a place, or says why there is none. */
  admit(publicKey: Buffer, host: string): { refusal?: string } {
    if (this.#pending.size >= MAX_PENDING)
      return { refusal: `${MAX_PENDING} DHT handshakes were already pending.` }
    if ([...this.#pending].filter((other) => other.host === host).length >= MAX_PENDING_PER_HOST) {
      return { refusal: `${host} already had ${MAX_PENDING_PER_HOST} DHT handshakes pending.` }
    }
    const pending = { publicKey, host, cancel: this.#clock.after(PENDING_MS, () => this.#free(pending)) }
    this.#pending.add(pending)
    return {}
  }

  /** Frees one place, so that diallers who do connect are not held to a rate. */
  connected(publicKey: Buffer): void {
    const oldest = [...this.#pending].find((pending) => pending.publicKey.equals(publicKey))
    if (oldest) this.#free(oldest)
  }

  clear(): void {
    for (const pending of this.#pending) this.#free(pending)
  }

  #free(pending: Pending): void {
    pending.cancel()
    this.#pending.delete(pending)
  }
}
