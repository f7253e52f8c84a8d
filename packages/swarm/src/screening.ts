import { toHex } from '@cable/codec'
import { toSigningKeys } from '@cable/crypto'
import { blockedError, SwarmError } from './errors.ts'
import { type Host, untilAborted } from './host.ts'
import type { Applicant, SwarmCabal } from './types.ts'

const BANS_KEPT = 1024

export type AcceptHook = (peer: Applicant) => boolean | Promise<boolean>

/** Who may not connect to one cabal. Bans go by key, as many honest peers may share an address. */
export class Screening {
  readonly #host: Host
  readonly #cabal: SwarmCabal
  readonly #accept: AcceptHook | undefined
  readonly #bans = new Map<string, { until: number; reason: string }>()

  constructor(host: Host, cabal: SwarmCabal, accept: AcceptHook | undefined) {
    this.#host = host
    this.#cabal = cabal
    this.#accept = accept
  }

  ban(remoteKey: string, reason: string): void {
    this.#bans.delete(remoteKey)
    this.#bans.set(remoteKey, { until: this.#host.clock.now() + this.#host.limits.banMs, reason })
    const [oldest] = this.#bans.keys()
    if (oldest !== undefined && this.#bans.size > BANS_KEPT) this.#bans.delete(oldest)
  }

  /** Rejects with the reason if the peer may not connect. */
  async check(remoteKey: Uint8Array, address: string, signal: AbortSignal): Promise<void> {
    if (this.#cabal.sync.refuses(remoteKey)) throw blockedError()
    const ban = this.#bans.get(toHex(remoteKey))
    if (ban && ban.until > this.#host.clock.now()) {
      throw new SwarmError('SWARM_BANNED', `The peer is banned for a time. ${ban.reason}`)
    }
    if (this.#accept && !(await untilAborted(this.#ask(this.#accept, remoteKey, address), signal))) {
      throw new SwarmError('SWARM_REFUSED', 'The application refused the peer.')
    }
  }

  async #ask(accept: AcceptHook, remoteKey: Uint8Array, address: string): Promise<boolean> {
    try {
      return await accept({ cabal: this.#cabal, keys: toSigningKeys(remoteKey).map(toHex), address })
    } catch (error) {
      this.#host.report(error)
      return false
    }
  }
}
