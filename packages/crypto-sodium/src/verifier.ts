import { setImmediate as nextTask } from 'node:timers/promises'
import { nobleCrypto, type SignedMessage } from '@cable/crypto'
import type { Pool } from './pool.ts'
import type { Sodium } from './sodium.ts'
import { hasRightLengths } from './worker.ts'

/** Up to here, verifying takes a few milliseconds: less than waiting for a worker that is busy or starting. */
const INLINE_SIGNATURES = 40
/** About 6 ms of work, which is how long a worker can keep a more urgent job waiting. */
const JOB_SIGNATURES = 64

export class Verifier {
  readonly #sodium: Sodium
  readonly #pool: Pool

  constructor(sodium: Sodium, pool: Pool) {
    this.#sodium = sodium
    this.#pool = pool
  }

  async verify(given: readonly SignedMessage[]): Promise<boolean[]> {
    const batch = [...given]
    const verdicts = batch.length <= INLINE_SIGNATURES ? this.#verifyHere(batch) : await this.#spread(batch)
    if (!verdicts.includes(false)) return verdicts
    // libsodium's rule is stricter than ours, so its yes stands and its no is decided again.
    const appeals = (await nobleCrypto.verify(batch.filter((_, index) => !verdicts[index]))).values()
    return verdicts.map((accepted) => accepted || appeals.next().value === true)
  }

  async #spread(batch: readonly SignedMessage[]): Promise<boolean[]> {
    const parts: SignedMessage[][] = []
    for (let start = 0; start < batch.length; start += JOB_SIGNATURES) {
      parts.push(batch.slice(start, start + JOB_SIGNATURES))
    }
    const outcomes = await Promise.all(parts.map((part) => this.#pool.run(part, batch.length)))
    const verdicts: boolean[] = []
    for (const [index, part] of parts.entries()) {
      // What no worker answered is done here, one job in each turn of the event loop.
      verdicts.push(...(outcomes[index] ?? this.#verifyHere(await nextTask(part))))
    }
    return verdicts
  }

  #verifyHere(part: readonly SignedMessage[]): boolean[] {
    return part.map(
      (signed) =>
        hasRightLengths(signed) &&
        this.#sodium.crypto_sign_verify_detached(signed.signature, signed.message, signed.publicKey),
    )
  }
}
