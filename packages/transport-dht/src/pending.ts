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

  /** Takes a place, if there is one. */
  admit(publicKey: Buffer, host: string): boolean {
    if (this.#pending.size >= MAX_PENDING) return false
    if ([...this.#pending].filter((other) => other.host === host).length >= MAX_PENDING_PER_HOST) return false
    const pending = { publicKey, host, cancel: this.#clock.after(PENDING_MS, () => this.#free(pending)) }
    this.#pending.add(pending)
    return true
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
