import type { Clock } from '@cable/transport'
import { SwarmError } from './errors.ts'
import type { SwarmLimits } from './limits.ts'
import { originOf } from './scope.ts'
import type { Refusal } from './types.ts'

const REFUSALS_KEPT = 32

/** The latest refusals. */
export class RefusalLog {
  readonly entries: Refusal[] = []
  readonly #clock: Clock

  constructor(clock: Clock) {
    this.#clock = clock
  }

  readonly add = (address: string, reason: string): void => {
    if (this.entries.push({ address, reason, at: this.#clock.now() }) > REFUSALS_KEPT) this.entries.shift()
  }
}

/** Counts handshakes and links across all cabals (handshake 5.2.1). */
export class Gate {
  readonly refusals: RefusalLog
  readonly #limits: SwarmLimits
  /** Oldest first, each with its origin. */
  readonly #handshakes = new Map<AbortController, string>()
  readonly #linksByOrigin = new Map<string, number>()
  #links = 0

  constructor(limits: SwarmLimits, clock: Clock) {
    this.#limits = limits
    this.refusals = new RefusalLog(clock)
  }

  get isFull(): boolean {
    return this.#links >= this.#limits.maxConnections
  }

  /** Throws if the origin has all the links that it may have. */
  checkOrigin(origin: string): void {
    const limit = this.#limits.maxConnectionsPerAddress
    if ((this.#linksByOrigin.get(origin) ?? 0) < limit) return
    throw new SwarmError('SWARM_FULL', `That address already has ${limit} connections, which is the limit.`)
  }

  /** Counts a link until the returned function is called. A dialled link has no origin. */
  countLink(origin: string | undefined): () => void {
    const count = (change: number): void => {
      this.#links += change
      if (origin === undefined) return
      const links = (this.#linksByOrigin.get(origin) ?? 0) + change
      if (links > 0) this.#linksByOrigin.set(origin, links)
      else this.#linksByOrigin.delete(origin)
    }
    count(1)
    return () => count(-1)
  }

  /**
   * Counts a handshake until {@link exit}. At a limit the oldest one gives way: an honest handshake is over
   * in moments, so idle sockets cannot keep it out.
   */
  enter(remoteAddress: string, handshake: AbortController): void {
    const origin = originOf(remoteAddress)
    this.checkOrigin(origin)
    const { maxHandshakes, maxHandshakesPerAddress } = this.#limits
    if (this.#handshakes.size >= maxHandshakesPerAddress) {
      const alike = [...this.#handshakes].filter(([, from]) => from === origin)
      if (alike.length >= maxHandshakesPerAddress) {
        this.#displace(
          alike[0]?.[0],
          `That address had more than ${maxHandshakesPerAddress} handshakes pending.`,
        )
      }
    }
    if (this.#handshakes.size >= maxHandshakes) {
      this.#displace(
        this.#handshakes.keys().next().value,
        `More than ${maxHandshakes} handshakes were pending.`,
      )
    }
    this.#handshakes.set(handshake, origin)
  }

  exit(handshake: AbortController): void {
    this.#handshakes.delete(handshake)
  }

  abortHandshakes(reason: Error): void {
    for (const handshake of this.#handshakes.keys()) handshake.abort(reason)
  }

  #displace(handshake: AbortController | undefined, reason: string): void {
    if (!handshake) return
    this.exit(handshake)
    handshake.abort(new SwarmError('SWARM_FULL', reason))
  }
}
