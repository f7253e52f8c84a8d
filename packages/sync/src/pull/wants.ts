import type { Hash } from '@cable/codec'
import type { Feed } from '@cable/store'

/** A peer that posts can be fetched from. */
export interface Supplier {
  /** Whether it has let a request wait so long that others should be asked instead. */
  readonly isSlow: boolean
  enqueue(want: Want): void
  /** It is to deliver a post again later. */
  postpone(feed: Feed, hash: Hash): void
  /** One hash that it announced needs nothing more from it. */
  release(claim: Claim): void
}

/** A group of hashes that one peer announced together. */
export interface Claim {
  readonly supplier: Supplier
  readonly feed: Feed
  readonly urgent: boolean
  left: number
  done(): void
}

/** A post that we lack. */
export interface Want {
  readonly hash: Hash
  /** Who announced it and has not failed to deliver it. */
  claims: Claim[]
  /** Who is to deliver it. Undefined once its bytes are here. */
  supplier: Supplier | undefined
  urgent: boolean
}

/** The posts being fetched, over all peers, so that each is asked of one peer at a time. */
export class Wants {
  /** Posts stored so far. */
  received = 0
  /** The size of the posts that have arrived and are not stored yet. */
  bytesInHand = 0
  readonly #wants = new Map<Hash, Want>()

  get size(): number {
    return this.#wants.size
  }

  get(hash: Hash): Want | undefined {
    return this.#wants.get(hash)
  }

  add(hash: Hash, claim: Claim): void {
    const want = this.#wants.get(hash)
    if (want === undefined) {
      const created = { hash, claims: [claim], supplier: claim.supplier, urgent: claim.urgent }
      this.#wants.set(hash, created)
      claim.supplier.enqueue(created)
    } else {
      want.claims.push(claim)
      want.urgent ||= claim.urgent
      if (want.supplier?.isSlow) this.#handOver(want, (supplier) => !supplier.isSlow)
    }
  }

  /** The post has been stored, or never can be. */
  settle(want: Want): void {
    if (this.#wants.get(want.hash) === want) this.#wants.delete(want.hash)
    want.supplier = undefined
    for (const claim of want.claims.splice(0)) claim.supplier.release(claim)
  }

  /** The store cannot take the post yet, and every peer that announced it still owes it. */
  postpone(want: Want): void {
    for (const { supplier, feed } of want.claims) supplier.postpone(feed, want.hash)
    this.settle(want)
  }

  /** A peer did not deliver, so the next that announced the post is asked. */
  withdraw(want: Want, supplier: Supplier): void {
    const withdrawn = want.claims.filter((claim) => claim.supplier === supplier)
    want.claims = want.claims.filter((claim) => claim.supplier !== supplier)
    if (want.supplier === supplier) this.retry(want)
    for (const claim of withdrawn) supplier.release(claim)
  }

  /** Asks one of the peers that still claim a post, since none of them has caught us up without it. */
  retry(want: Want): void {
    if (!this.#handOver(want, (other) => !other.isSlow) && !this.#handOver(want, () => true))
      this.settle(want)
  }

  withdrawAll(supplier: Supplier): void {
    for (const want of this.#wants.values()) {
      if (want.claims.some((claim) => claim.supplier === supplier)) this.withdraw(want, supplier)
    }
  }

  /** Gives what slow peers owe to quicker peers that announced it too. */
  relieve(): void {
    for (const want of this.#wants.values()) {
      if (want.supplier?.isSlow) this.#handOver(want, (supplier) => !supplier.isSlow)
    }
  }

  #handOver(want: Want, suits: (supplier: Supplier) => boolean): boolean {
    const next = want.claims.find(({ supplier }) => suits(supplier))?.supplier
    if (next === undefined) return false
    want.supplier = next
    next.enqueue(want)
    return true
  }
}
