import { fromHex, type PublicKey, toHex } from '@cable/codec'
import type { CryptoProvider } from '@cable/crypto'
import { type Lease, leaseStatement } from './format.ts'

export interface UserLease extends Lease {
  user: PublicKey
}

/** Verifies leases. One that arrives on several links at the same time is verified once. */
export class LeaseChecker {
  readonly #crypto: CryptoProvider
  readonly #cabalHash: Uint8Array
  readonly #underWay = new Map<string, Promise<boolean>>()

  constructor(crypto: CryptoProvider, cabalHash: Uint8Array) {
    this.#crypto = crypto
    this.#cabalHash = cabalHash
  }

  async areGenuine(leases: readonly UserLease[]): Promise<boolean> {
    const fresh = leases.filter((lease) => !this.#underWay.has(idOf(lease)))
    if (fresh.length > 0) this.#begin(fresh)
    try {
      const verdicts = await Promise.all(leases.map((lease) => this.#underWay.get(idOf(lease))))
      return verdicts.every((verdict) => verdict === true)
    } finally {
      for (const lease of fresh) this.#underWay.delete(idOf(lease))
    }
  }

  #begin(leases: readonly UserLease[]): void {
    const verdicts = this.#crypto.verify(
      leases.map(({ user, expiresAt, signature }) => ({
        publicKey: fromHex(user),
        signature,
        message: leaseStatement(this.#cabalHash, user, expiresAt),
      })),
    )
    for (const [index, lease] of leases.entries()) {
      this.#underWay.set(
        idOf(lease),
        verdicts.then((all) => all[index] === true),
      )
    }
  }
}

function idOf({ user, expiresAt, signature }: UserLease): string {
  return `${user} ${expiresAt} ${toHex(signature)}`
}
