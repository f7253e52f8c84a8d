import type { Host } from './host.ts'
import type { Connection, Link } from './link.ts'
import { WatchedStream } from './streams.ts'

/** More than a peer takes while it chats or fetches history, so that a crowd of those never counts. */
const ALLOWANCE_BYTES = 1024 * 1024
/** A peer that supplies history holds megabytes of hashes, so each post that it gave moves it down the list. */
const CREDIT_PER_POST = 1024
const MOST_CREDIT = 8 * 1024 * 1024
/** What peers make us hold follows from what they send, so it is added up again after this much. */
const CHECK_EVERY_BYTES = 256 * 1024

/**
 * Each peer's limits bound what it can make us hold, but one member can open many connections. This bounds
 * their sum: while it is too high, the link that holds the most is ended.
 */
export class MemoryBudget {
  readonly #host: Host
  readonly #links: ReadonlySet<Link>
  readonly #end: (link: Link, reason: string) => void
  #uncheckedBytes = 0

  constructor(host: Host, links: ReadonlySet<Link>, end: (link: Link, reason: string) => void) {
    this.#host = host
    this.#links = links
    this.#end = end
  }

  watch({ stream, socket }: Connection): WatchedStream {
    return new WatchedStream(stream, socket, this.#host.clock, (bytes) => {
      this.#uncheckedBytes += bytes
      if (this.#uncheckedBytes >= CHECK_EVERY_BYTES) this.#check()
    })
  }

  #check(): void {
    this.#uncheckedBytes = 0
    const { maxHeldBytes } = this.#host.limits
    const holders = [...this.#links]
      .map((link) => ({ link, excess: link.heldBytes - ALLOWANCE_BYTES }))
      .filter(({ excess }) => excess > 0)
      .sort((a, b) => b.excess - creditOf(b.link) - (a.excess - creditOf(a.link)))
    let total = holders.reduce((sum, { excess }) => sum + excess, 0)
    for (const { link, excess } of holders) {
      if (total <= maxHeldBytes) return
      total -= excess
      this.#end(link, `Peers took more than ${maxHeldBytes} bytes of memory, and this one took the most.`)
    }
  }
}

function creditOf({ peer }: Link): number {
  return Math.min(peer.received * CREDIT_PER_POST, MOST_CREDIT)
}
