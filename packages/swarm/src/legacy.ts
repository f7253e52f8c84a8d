/**
 * Links to clients of the earlier draft. They have no encryption and no proof of the cabal key: whoever is at
 * the other end can read the cabal and post to it. Use them only for an address that the user typed.
 *
 * @module
 */
import { Writer } from '@cable/codec'
import { legacyDialect } from '@cable/codec/legacy'
import {
  type ByteStream,
  formatAddress,
  type Listener,
  parseAddressFor,
  type Transport,
} from '@cable/transport'
import { SwarmError } from './errors.ts'
import { Host, type HostOptions } from './host.ts'
import type { Connection } from './link.ts'
import { Mesh } from './mesh.ts'
import { MeteredStream } from './streams.ts'
import type { Membership, SwarmCabal, SwarmEvents } from './types.ts'

/** Options of {@link dialLegacy} and {@link listenLegacy}. */
export interface LegacyOptions extends HostOptions {
  /** Carries the bytes, as a rule `tcpTransport()`. It is given `legacy://` addresses under its own first scheme. */
  transport: Transport
  /** If false, an address is dialled once. Default: true. */
  retry?: boolean
}

/** One cabal's unencrypted links. `addPeer` takes only `legacy://` addresses. */
export interface LegacyMembership extends Membership {
  /** Listens for the same events as a swarm has. Returns the function that unsubscribes. */
  on<E extends keyof SwarmEvents>(event: E, listener: SwarmEvents[E]): () => void
  /** Probes every link, and retries every address now. */
  refresh(): void
}

/** A {@link LegacyMembership} that accepts links. */
export interface LegacyListener extends LegacyMembership {
  /** The `legacy://` address, with its real port. */
  readonly address: string
}

/** Keeps one cabal connected to a `legacy://` address. */
export function dialLegacy(cabal: SwarmCabal, address: string, options: LegacyOptions): LegacyMembership {
  const legacyAddress = canonical(address)
  const { membership } = start(cabal, new Host(options), options)
  membership.addPeer(legacyAddress)
  return membership
}

/** Serves one cabal to anyone who connects to a `legacy://` address. */
export async function listenLegacy(
  cabal: SwarmCabal,
  address: string,
  options: LegacyOptions,
): Promise<LegacyListener> {
  const { transport } = options
  const carried = carriedBy(transport, canonical(address))
  if (!transport.listen) throw new SwarmError('SWARM_NO_TRANSPORT', `This host cannot listen on ${address}.`)
  const host = new Host(options)
  const { membership, mesh } = start(cabal, host, options)
  const onStream = (stream: ByteStream): void =>
    void host.receive(asLegacy(stream), (socket, signal) => mesh.accept(unencrypted(socket), signal))
  let listener: Listener
  try {
    listener = await transport.listen(carried, onStream, {
      onRefusal: (from, reason) => host.gate.refusals.add(withScheme('legacy', from), reason),
    })
  } catch (error) {
    await membership.leave()
    throw error
  }
  const leave = async (): Promise<void> => void (await Promise.all([listener.close(), membership.leave()]))
  return { ...membership, address: withScheme('legacy', listener.address), leave }
}

function start(
  cabal: SwarmCabal,
  host: Host,
  { transport, retry = true }: LegacyOptions,
): { membership: LegacyMembership; mesh: Mesh } {
  host.adoptCrypto(cabal)
  const open = async (address: string, signal: AbortSignal): Promise<Connection> =>
    unencrypted(new MeteredStream(await transport.dial(carriedBy(transport, address), { signal })))
  const mesh = new Mesh({ host, cabal, retry, open })
  const stopWatching = host.watchForWaking(() => mesh.refresh())
  const membership: LegacyMembership = {
    on: (event, listener) => host.events.on(event, listener),
    addPeer: (address) => mesh.addPeer(canonical(address)),
    status: () => mesh.status(),
    settled: (options) => mesh.settled(options?.signal),
    refresh: () => mesh.refresh(),
    leave() {
      stopWatching()
      return mesh.leave()
    },
  }
  return { membership, mesh }
}

const canonical = (address: string): string => formatAddress(parseAddressFor(['legacy'], address))
const withScheme = (scheme: string, address: string): string => address.replace(/^[^:]*/, scheme)
const carriedBy = ({ schemes }: Transport, address: string): string =>
  withScheme(schemes[0] ?? 'tcp', address)

/** So that a status shows which links are unencrypted. */
function asLegacy(stream: ByteStream): ByteStream {
  return new MeteredStream(stream, withScheme('legacy', stream.remoteAddress))
}

/** Without frames, a read gives any slice of the bytes. Sync finds the messages in them by their lengths. */
function unencrypted(socket: MeteredStream): Connection {
  const stream: Connection['stream'] = {
    read: () => socket.read(),
    write: (messages) =>
      socket.write(messages.reduce((out, message) => out.bytes(message), new Writer()).finish()),
    close: () => socket.close(),
    abort: (reason) => socket.abort(reason),
  }
  return { socket, stream, dialect: legacyDialect }
}
