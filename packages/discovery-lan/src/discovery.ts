import {
  type Clock,
  type Discovery,
  type DiscoveryOptions,
  type DiscoverySearch,
  systemClock,
} from '@cable/transport'
import { Cabals, type LanLimits } from './cabals.ts'
import { type Interface, listInterfaces, MdnsSocket } from './socket.ts'

export type { LanLimits }

/** Options of {@link lanDiscovery}. */
export interface LanOptions {
  /** The clock by which announcements rotate and repeat. Default: the real one. */
  clock?: Clock
  /** Overrides of the default limits. */
  limits?: Partial<LanLimits>
}

/** Joins and questions that come together share one round. */
const GATHER_MS = 20
/** A record is multicast at most once a second (RFC 6762, section 6). */
const SHORTEST_GAP_MS = 1000
const LONGEST_GAP_MS = 60_000
/** Multicast is often lost, so the first few rounds all ask who is there. */
const ASKING_ROUNDS = 3

/** Finds peers on the local network by mDNS. Its one socket is open only while some cabal is joined. */
export function lanDiscovery({ clock = systemClock, limits }: LanOptions = {}): Discovery {
  return new LanDiscovery(clock, new Cabals(limits))
}

class LanDiscovery implements Discovery {
  readonly name = 'lan'
  readonly #clock: Clock
  readonly #cabals: Cabals
  #socket: MdnsSocket | undefined
  #socketIsStale = false
  /** Rounds and closing take turns, so that a socket is never closed in the middle of a send. */
  #turn = Promise.resolve()
  #next: { inMs: number; cancel(): void } | undefined
  #lastRoundAt = Number.NEGATIVE_INFINITY
  #rounds = 0

  constructor(clock: Clock, cabals: Cabals) {
    this.#clock = clock
    this.#cabals = cabals
  }

  join(options: DiscoveryOptions): DiscoverySearch {
    const remove = this.#cabals.add(options)
    this.#startOver()
    return {
      refresh: () => this.#reopen(),
      close: () => {
        remove()
        return this.#stopIfIdle()
      },
    }
  }

  close(): Promise<void> {
    this.#cabals.clear()
    return this.#stopIfIdle()
  }

  /** An interface that went away took the socket's membership of the multicast group with it. */
  #reopen(): void {
    this.#socketIsStale = true
    this.#startOver()
  }

  #startOver(): void {
    this.#rounds = 0
    this.#hurry()
  }

  #hurry(): void {
    const sinceMs = Math.max(0, this.#clock.now() - this.#lastRoundAt)
    this.#schedule(Math.max(GATHER_MS, SHORTEST_GAP_MS - sinceMs))
  }

  /** A round that is already near is left alone, so that a flood of questions cannot put it off. */
  #schedule(inMs: number): void {
    if (this.#cabals.size === 0 || (this.#next && this.#next.inMs <= SHORTEST_GAP_MS)) return
    this.#next?.cancel()
    const cancel = this.#clock.after(inMs, () => {
      this.#next = undefined
      this.#lastRoundAt = this.#clock.now()
      // Only the first gap is the shortest. The others can be cut short by a question.
      this.#schedule(Math.min(SHORTEST_GAP_MS * 2 ** this.#rounds, LONGEST_GAP_MS))
      const asks = this.#rounds++ < ASKING_ROUNDS
      this.#turn = this.#turn
        .then(() => this.#round(asks))
        .catch((error: unknown) => this.#cabals.fail(error))
    })
    this.#next = { inMs, cancel }
  }

  async #round(asks: boolean): Promise<void> {
    if (this.#cabals.size === 0) return
    const previous = this.#socket
    const socket = await this.#currentSocket()
    if (!(await socket.ready)) {
      this.#socketIsStale = true
      return
    }
    const isOffline = socket.interfaces.every(({ internal }) => internal)
    for (const from of socket.interfaces) {
      try {
        if (asks || socket !== previous) await socket.ask(from)
        const records = this.#cabals.records(from.address, this.#clock.now(), {
          wildcards: isOffline || !from.internal,
        })
        for (const record of records) await socket.announce(from, record)
      } catch (error) {
        // Not every system can multicast on loopback.
        if (!from.internal) this.#cabals.fail(error)
      }
    }
  }

  async #currentSocket(): Promise<MdnsSocket> {
    const interfaces = listInterfaces()
    if (this.#socket && !this.#socketIsStale && describe(this.#socket.interfaces) === describe(interfaces)) {
      return this.#socket
    }
    this.#socketIsStale = false
    await this.#socket?.close()
    this.#socket = new MdnsSocket(interfaces, {
      onQuery: () => this.#hurry(),
      onError: (error) => this.#cabals.fail(error),
      onReplaced: () => this.#reopen(),
      onRecord: (strings, ip) => {
        const isThisMachine = interfaces.some(({ address }) => address === ip)
        this.#cabals.receive(strings, { ip, isThisMachine }, this.#clock.now())
      },
    })
    return this.#socket
  }

  #stopIfIdle(): Promise<void> {
    if (this.#cabals.size > 0) return Promise.resolve()
    this.#next?.cancel()
    this.#next = undefined
    this.#turn = this.#turn.then(async () => {
      await this.#socket?.close()
      this.#socket = undefined
    })
    return this.#turn
  }
}

const describe = (interfaces: readonly Interface[]): string => interfaces.map(({ cidr }) => cidr).join()
