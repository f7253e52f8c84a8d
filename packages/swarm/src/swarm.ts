import { toHex } from '@cable/codec'
import { respond } from '@cable/handshake'
import type { ByteStream, Discovery, Listener, Transport } from '@cable/transport'
import { leftError, SwarmError } from './errors.ts'
import { Host, type HostOptions } from './host.ts'
import { Member } from './member.ts'
import { route } from './transports.ts'
import type { Applicant, Membership, SwarmCabal, SwarmEvents } from './types.ts'

/** Options of a {@link Swarm}. */
export interface SwarmOptions extends HostOptions {
  /** The first that serves an address's scheme is used for it. */
  transports: readonly Transport[]
  /** The ways to find peers that a cabal may ask for by name. The swarm closes them when it closes. */
  discovery?: readonly Discovery[]
  /** Asked about every peer, dialled or accepted, before it is sent anything. If it throws, the peer is refused. */
  accept?(peer: Applicant): boolean | Promise<boolean>
}

/** Options of {@link Swarm.join}. */
export interface JoinOptions {
  /** Addresses to keep connected. One that cannot be used shows as `failed` in the status. */
  peers?: readonly string[]
  /** The names of the discoveries to use. Names that the swarm was not given are ignored. Default: none. */
  discover?: readonly string[]
  /** If false, every known address is dialled once, and there is no peer exchange. Default: true. */
  retry?: boolean
}

/** Keeps any number of cabals connected, over shared listening ports. */
export class Swarm {
  readonly #options: SwarmOptions
  readonly #host: Host
  readonly #members = new Map<string, Member>()
  readonly #listeners: Listener[] = []
  #lastTried: Member | undefined
  #stopWatching: (() => void) | undefined
  #closing: Promise<void> | undefined

  /** Makes a swarm that does nothing until it is told to listen or join. */
  constructor(options: SwarmOptions) {
    this.#options = options
    this.#host = new Host(options)
  }

  /** Where the swarm listens. */
  get addresses(): readonly string[] {
    return this.#listeners.map((listener) => listener.address)
  }

  /** Listens for an event. Returns the function that unsubscribes. */
  on<E extends keyof SwarmEvents>(event: E, listener: SwarmEvents[E]): () => void {
    return this.#host.events.on(event, listener)
  }

  /** Accepts peers of every joined cabal at an address. Resolves with that address, with its real port. */
  async listen(address: string): Promise<string> {
    this.#checkOpen()
    const { transport, address: wanted } = route(this.#options.transports, address)
    if (!transport.listen) throw new SwarmError('SWARM_NO_TRANSPORT', `This host cannot listen on ${wanted}.`)
    const listener = await transport.listen(wanted, (stream) => this.#onStream(stream), {
      onRefusal: this.#host.gate.refusals.add,
    })
    if (this.#closing) await listener.close()
    this.#checkOpen()
    this.#listeners.push(listener)
    for (const member of this.#members.values()) member.announce()
    return listener.address
  }

  /** Stops accepting peers at an address that `listen` gave. The links that came through it stay. */
  async stopListening(address: string): Promise<void> {
    const index = this.#listeners.findIndex((listener) => listener.address === address)
    if (index === -1) return
    const [listener] = this.#listeners.splice(index, 1)
    for (const member of this.#members.values()) member.announce()
    await listener?.close()
  }

  /** Starts to connect a cabal: to the given peers, those it remembers, and those it then hears of. */
  join(cabal: SwarmCabal, { peers = [], discover = [], retry = true }: JoinOptions = {}): Membership {
    this.#checkOpen()
    const id = toHex(cabal.key)
    if (this.#members.has(id))
      throw new SwarmError('SWARM_ALREADY_JOINED', 'The swarm has joined that cabal already.')
    this.#host.adoptCrypto(cabal)
    const { transports, discovery = [], accept } = this.#options
    const member = new Member({
      host: this.#host,
      cabal,
      transports,
      discovery: discovery.filter(({ name }) => discover.includes(name)),
      peers,
      retry,
      accept,
      ownAddresses: () => this.addresses,
      onLeave: () => this.#forget(id),
    })
    this.#members.set(id, member)
    this.#stopWatching ??= this.#host.watchForWaking(() => this.refresh())
    return member
  }

  /** Call when the network has changed: probes every link, and retries every address now. Sleep is noticed unasked. */
  refresh(): void {
    for (const member of this.#members.values()) member.refresh()
  }

  /** Stops listening and leaves every cabal. The cabals themselves stay open. */
  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  async #close(): Promise<void> {
    const { gate, report } = this.#host
    gate.abortHandshakes(leftError())
    await Promise.all([
      ...this.#listeners.splice(0).map((listener) => listener.close().catch(report)),
      ...[...this.#members.values()].map((member) => member.leave()),
    ])
    await Promise.all((this.#options.discovery ?? []).map((way) => way.close().catch(report)))
  }

  #checkOpen(): void {
    if (this.#closing) throw new SwarmError('SWARM_CLOSED', 'The swarm is closed.')
  }

  #forget(id: string): void {
    this.#members.delete(id)
    this.#lastTried = undefined
    if (this.#members.size > 0) return
    this.#stopWatching?.()
    this.#stopWatching = undefined
  }

  /** Goes on from the last match: a peer in many of our cabals tends to dial them in the order they were joined. */
  *#likeliestFirst(): Iterable<Member> {
    const members = [...this.#members.values()]
    const start = Math.max(0, this.#lastTried ? members.indexOf(this.#lastTried) : 0)
    for (const member of [...members.slice(start), ...members.slice(0, start)]) {
      this.#lastTried = member
      yield member
    }
  }

  #onStream(stream: ByteStream): void {
    if (this.#closing) {
      stream.abort(leftError())
      return
    }
    void this.#host.receive(stream, async (socket, signal) => {
      const secure = await respond(socket, this.#likeliestFirst(), this.#host.handshakeOptions(signal))
      const session = { id: toHex(secure.handshakeHash), remoteKey: secure.remoteKey }
      await secure.cabal.mesh.accept({ socket, session, stream: secure }, signal)
    })
  }
}
