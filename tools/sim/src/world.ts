import type { CryptoProvider } from '@cable/crypto'
import { MemoryNetwork } from '@cable/transport'
import { VirtualClock } from '@cable/transport/virtual-clock'
import { Member } from './member.ts'
import { Random, scramble } from './random.ts'
import { standInCrypto } from './stand-in-crypto.ts'

export const MAX_LINKS = 8
/** A host's own share of the one-way delay, so that a link's is from 10 to 100 ms. */
const ACCESS_DELAY_MS = [5, 51] as const
const MAX_SKEW_MS = 300_000

export interface WorldOptions {
  seed: number
  peers: number
  /** Whether the presence extension runs. Default: true, as in the client. */
  presence?: boolean
}

/** A cabal, its network and its time. Everything that happens in it follows from the seed. */
export class World {
  readonly options: WorldOptions
  readonly clock = new VirtualClock()
  readonly random: Random
  readonly crypto: CryptoProvider
  readonly network: MemoryNetwork
  readonly cabalKey: Uint8Array
  readonly members: Member[]
  /** What must never happen, in the order in which it did. */
  readonly faults: string[] = []
  bytesSent = 0
  /** A digest of the time, sender and length of every write: equal for equal runs. */
  trace = 0
  readonly #startedAt = this.clock.now()

  constructor(options: WorldOptions) {
    this.options = options
    this.random = new Random(options.seed)
    // A stream of its own, so that a change in how much the libraries draw leaves the seed's story as it is.
    this.crypto = standInCrypto(new Random(this.random.uint32()))
    this.cabalKey = this.random.bytes(32)
    this.members = Array.from(
      { length: options.peers },
      (_, index) => new Member(this, index, this.random.between(-MAX_SKEW_MS, MAX_SKEW_MS)),
    )
    const delays = new Map(this.members.map(({ name }) => [name, this.random.between(...ACCESS_DELAY_MS)]))
    this.network = new MemoryNetwork({
      clock: this.clock,
      delayMs: (from, to) => (delays.get(from) ?? 0) + (delays.get(to) ?? 0),
    })
  }

  get elapsedMs(): number {
    return this.clock.now() - this.#startedAt
  }

  get online(): Member[] {
    return this.members.filter((member) => member.running)
  }

  /** Does something `ms` from now. If it throws, that is a fault. */
  after(ms: number, action: () => unknown): void {
    this.clock.after(ms, () => {
      Promise.resolve()
        .then(action)
        .catch((error) => this.fault('an action', error))
    })
  }

  /** Starts every member within `ms`, each with the address of the founder, or of any member before it. */
  gather(ms: number, invitedBy: 'founder' | 'anyone'): void {
    for (const [index, member] of this.members.entries()) {
      const inviter = this.members[invitedBy === 'founder' ? 0 : this.random.between(0, index)]
      if (inviter && inviter !== member) member.invitation.push(inviter.address)
      this.after(index === 0 ? 0 : this.random.between(0, ms), () => member.start())
    }
  }

  /** Lets time pass until the check gives no complaint. Returns the last complaint if `ms` is not enough. */
  async until(ms: number, check: () => Promise<string | undefined>): Promise<string | undefined> {
    const deadline = this.elapsedMs + ms
    for (;;) {
      await this.clock.advance(1000)
      const complaint = await check()
      if (complaint === undefined || this.elapsedMs >= deadline || this.faults.length > 0) return complaint
    }
  }

  noteWrite(sender: number, bytes: Uint8Array): void {
    this.bytesSent += bytes.length
    this.trace = scramble(scramble(scramble(this.trace + this.elapsedMs) + sender) + bytes.length)
  }

  fault(who: string, what: unknown): void {
    this.faults.push(`At ${this.elapsedMs} ms, ${who}: ${what instanceof Error ? what.stack : what}`)
  }

  /** Stops every member, and checks that closing finishes and leaves nothing behind. */
  async end(): Promise<void> {
    let stopping = this.online.length
    for (const member of this.online) this.after(0, () => member.stop('quit').then(() => stopping--))
    await this.clock.advance(30_000)
    if (stopping > 0) this.fault('the end', `${stopping} members did not finish closing.`)
    if (this.clock.pending > 0) this.fault('the end', `${this.clock.pending} timers outlived their members.`)
  }
}
