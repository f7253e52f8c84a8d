import type { Hash, RequestId } from '@cable/codec'
import type { Wire } from '../link/wire.ts'

export const HASHES_PER_RESPONSE = 1024

/** The Hash Responses to one request, counted against its `limit` (wire 5.2.2). */
export class HashStream {
  readonly id: RequestId
  readonly #wire: Wire
  readonly #onEnd: () => void
  #left: number

  constructor(wire: Wire, id: RequestId, limit: number, onEnd: () => void) {
    this.id = id
    this.#wire = wire
    this.#left = limit === 0 ? Number.POSITIVE_INFINITY : limit
    this.#onEnd = onEnd
  }

  /** How many more hashes may be sent: none once the request has ended. */
  get left(): number {
    return this.#left
  }

  send(hashes: readonly Hash[]): void {
    const allowed = hashes.slice(0, this.#left)
    for (let start = 0; start < allowed.length; start += HASHES_PER_RESPONSE) {
      this.#wire.send(
        { type: 'hash-response', hashes: allowed.slice(start, start + HASHES_PER_RESPONSE) },
        this.id,
      )
    }
    if (allowed.length === this.#left) this.conclude()
    else this.#left -= allowed.length
  }

  conclude(): void {
    if (this.#left > 0) this.#wire.send({ type: 'hash-response', hashes: [] }, this.id)
    this.cancel()
  }

  /** Ends the request without a word, as a Cancel Request asks. */
  cancel(): void {
    if (this.#left > 0) this.#onEnd()
    this.#left = 0
  }
}
