import {
  type ByteStream,
  type Clock,
  type Discovery,
  type DiscoveryOptions,
  type DiscoverySearch,
  type Listener,
  type ListenOptions,
  parseAddressFor,
  systemClock,
  type Transport,
  TransportError,
} from '@cable/transport'
import { dial, SCHEMES } from './dial.ts'
import { type DhtListener, listen } from './listen.ts'
import { Search, type SearchContext } from './search.ts'
import { SharedNode } from './shared-node.ts'

/** Options of {@link dhtNetwork}. */
export interface DhtOptions {
  /** The nodes through which to join, as `HOST:PORT`. Default: HyperDHT's public nodes. An empty list means none. */
  bootstrap?: readonly string[] | undefined
  /** The clock that spaces the lookups. Default: the real one. */
  clock?: Clock
}

/** A transport and a discovery that share one DHT node. */
export interface DhtNetwork {
  /** Dials `dht://KEY`, and listens on `dht://`. */
  readonly transport: Required<Transport>
  /** Reports peers as `dht://KEY`. It announces this host only while the transport listens. */
  readonly discovery: Discovery
  /** Ends every search, listener and stream at once, for good. */
  close(): Promise<void>
}

/** Finds and reaches peers through HyperDHT. Nothing is loaded or sent before the first dial, listen or join. */
export function dhtNetwork({ bootstrap, clock = systemClock }: DhtOptions = {}): DhtNetwork {
  const network = new Network(new SharedNode(bootstrap?.map(readBootstrapNode)), clock)
  return {
    transport: {
      schemes: SCHEMES,
      dial: (address, options) => dial(network.shared, address, options),
      listen: (address, onStream, options) => network.listen(address, onStream, options),
    },
    discovery: { name: 'dht', join: (options) => network.join(options), close: () => network.leaveAll() },
    close: () => network.close(),
  }
}

function readBootstrapNode(text: string): string {
  const { host, port } = parseAddressFor(['tcp', 'udp'], text)
  if (port && !host.includes(':')) return `${host}:${port}`
  const message = `The bootstrap node ${host} needs a port, and a name or an IPv4 address.`
  throw new TransportError('TRANSPORT_BAD_ADDRESS', message)
}

class Network implements SearchContext {
  readonly shared: SharedNode
  readonly clock: Clock
  readonly #searches = new Set<Search>()
  #listener: DhtListener | 'starting' | undefined

  constructor(shared: SharedNode, clock: Clock) {
    this.shared = shared
    this.clock = clock
  }

  isListening(): boolean {
    return typeof this.#listener === 'object'
  }

  async listen(
    address: string,
    onStream: (stream: ByteStream) => void,
    options?: ListenOptions,
  ): Promise<Listener> {
    if (parseAddressFor(SCHEMES, address).host !== '') {
      throw new TransportError(
        'TRANSPORT_BAD_ADDRESS',
        'Listen on dht:// alone: the key is chosen at random.',
      )
    }
    if (this.#listener)
      throw new TransportError('TRANSPORT_ADDRESS_IN_USE', 'This host already listens on dht://.')
    this.#listener = 'starting'
    const listener = await listen(this.shared, onStream, options).catch((error: unknown) => {
      this.#listener = undefined
      throw error
    })
    this.#listener = listener
    for (const search of this.#searches) search.refresh()
    return { address: listener.address, close: () => this.#stop(listener) }
  }

  join(options: DiscoveryOptions): DiscoverySearch {
    const search = new Search(this, options)
    this.#searches.add(search)
    return {
      refresh: () => {
        if (typeof this.#listener === 'object') this.#listener.refresh()
        search.refresh()
      },
      close: () => this.#leave(search),
    }
  }

  async leaveAll(): Promise<void> {
    await Promise.all([...this.#searches].map((search) => this.#leave(search)))
  }

  async close(): Promise<void> {
    await Promise.all([this.leaveAll(), typeof this.#listener === 'object' && this.#stop(this.#listener)])
    await this.shared.close()
  }

  async #leave(search: Search): Promise<void> {
    await search.close()
    this.#searches.delete(search)
  }

  #stop(listener: DhtListener): Promise<void> {
    if (this.#listener === listener) this.#listener = undefined
    return listener.close()
  }
}
