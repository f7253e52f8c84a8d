import { type Address, formatAddress } from './address.ts'
import { type Clock, systemClock } from './clock.ts'
import { attemptDial, parseAddressFor } from './dial.ts'
import { TransportError } from './errors.ts'
import type { ByteStream, DialOptions, Listener, Transport } from './interfaces.ts'
import { type Endpoint, Link, type Medium } from './memory-link.ts'
import { toByteStream } from './pair.ts'

/** Options of a {@link MemoryNetwork}. */
export interface MemoryNetworkOptions {
  /** The clock on which delays pass. Default: the real one. */
  clock?: Clock
  /** The one-way delay, asked for each write. A stream keeps its order whatever the answers. Default: 0. */
  delayMs?(from: string, to: string): number
}

const SCHEMES = ['memory']
const FIRST_FREE_PORT = 49152

/** A network inside one process, for tests and simulations. Addresses are `memory://host:port`. */
export class MemoryNetwork {
  readonly #medium: Medium
  readonly #listeners = new Map<string, (stream: ByteStream) => void>()
  readonly #links = new Set<Link>()
  #groups = new Map<string, number>()
  #silent = false
  #dials = 0

  /** Makes an empty network. */
  constructor({ clock = systemClock, delayMs = () => 0 }: MemoryNetworkOptions = {}) {
    this.#medium = { clock, delayMs, reaches: (from, to) => this.#groups.get(from) === this.#groups.get(to) }
  }

  /** The transport of one host. Host names ignore case. */
  transport(host: string): Required<Transport> {
    const name = host.toLowerCase()
    return {
      schemes: SCHEMES,
      dial: async (address, options) => this.#dial(name, parseAddressFor(SCHEMES, address), options),
      listen: async (address, onStream) => this.#listen(name, parseAddressFor(SCHEMES, address), onStream),
    }
  }

  /** Breaks the connections that two hosts have now. They can dial each other again. */
  cut(hostA: string, hostB: string): void {
    const [a, b] = [hostA.toLowerCase(), hostB.toLowerCase()]
    this.#breakLinks((from, to) => (from === a && to === b) || (from === b && to === a))
  }

  /**
   * Lets hosts reach only their own group, until {@link heal} or the next partition. Hosts in no group form
   * one more. Connections between groups break and dials fail; or, if `silent`, nothing arrives and nobody is told.
   */
  partition(groups: readonly (readonly string[])[], { silent = false }: { silent?: boolean } = {}): void {
    this.#groups = new Map(groups.flatMap((hosts, index) => hosts.map((host) => [host.toLowerCase(), index])))
    this.#silent = silent
    if (!silent) this.#breakLinks((from, to) => !this.#medium.reaches(from, to))
    for (const link of [...this.#links]) link.flush()
  }

  /** Ends the partition. Connections that outlived a silent one go on without a gap, as TCP's would. */
  heal(): void {
    this.partition([])
  }

  #breakLinks(matches: (from: string, to: string) => boolean): void {
    for (const link of this.#links) if (matches(...link.hosts)) link.break()
  }

  #listen(host: string, wanted: Address, onStream: (stream: ByteStream) => void): Listener {
    if (wanted.host !== host && wanted.host !== '0.0.0.0') {
      throw TransportError.from({ code: 'EADDRNOTAVAIL' }, formatAddress(wanted))
    }
    let port = wanted.port || FIRST_FREE_PORT
    while (!wanted.port && this.#listeners.has(endpoint(host, port).address)) port++
    const { address } = endpoint(host, port)
    if (this.#listeners.has(address)) throw TransportError.from({ code: 'EADDRINUSE' }, address)
    const accept = (stream: ByteStream): void => onStream(stream)
    this.#listeners.set(address, accept)
    return {
      address,
      close: async () => {
        if (this.#listeners.get(address) === accept) this.#listeners.delete(address)
      },
    }
  }

  #dial(host: string, target: Address, { signal }: DialOptions = {}): Promise<ByteStream> {
    const from = endpoint(host, 1024 + (this.#dials++ % (FIRST_FREE_PORT - 1024)))
    const to = endpoint(target.host, target.port ?? FIRST_FREE_PORT)
    if (!this.#silent && !this.#medium.reaches(host, to.host)) {
      throw TransportError.from({ code: 'EHOSTUNREACH' }, to.address)
    }
    const start = (
      connected: (stream: ByteStream) => void,
      failed: (cause: unknown) => void,
    ): (() => void) => {
      const link: Link = new Link(this.#medium, from, to, () => this.#links.delete(link))
      this.#links.add(link)
      link.onBreak = () => failed({ code: 'ECONNRESET' })
      const answer = (): void => {
        const accept = this.#listeners.get(to.address)
        link.homeward.carry(() =>
          accept ? connected(toByteStream(link.dialler)) : failed({ code: 'ECONNREFUSED' }),
        )
        accept?.(toByteStream(link.listener))
      }
      queueMicrotask(() => {
        if (this.#links.has(link)) link.outward.carry(answer)
      })
      return () => link.break()
    }
    return attemptDial(to.address, start, { signal, clock: this.#medium.clock })
  }
}

const endpoint = (host: string, port: number): Endpoint => ({ host, address: `memory://${host}:${port}` })
