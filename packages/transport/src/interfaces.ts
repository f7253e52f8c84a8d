/** A reliable, ordered, two-way stream of bytes. Its owner must end it with `close` or `abort`. */
export interface ByteStream {
  /**
   * The next bytes, which are the caller's to keep, or `undefined` once the other side has ended.
   * One read at a time. Not reading slows the other side down.
   */
  read(): Promise<Uint8Array | undefined>
  /** Sends bytes, which must not be changed afterwards. Resolves when there is room for more. */
  write(bytes: Uint8Array): Promise<void>
  /** Sends what was written, then ends this direction. The other side's last bytes can still be read. */
  close(): Promise<void>
  /** Ends both directions at once. Pending and later reads and writes reject with `reason`. */
  abort(reason?: Error): void
  /** The other side, such as `tcp://127.0.0.1:5123`. */
  readonly remoteAddress: string
}

/** Like a {@link ByteStream}, but each message arrives whole. */
export interface MessageStream {
  /** The next message, or `undefined` once the other side has ended. One read at a time. */
  read(): Promise<Uint8Array | undefined>
  /** Sends the messages in one underlying write. Resolves when there is room for more. */
  write(messages: readonly Uint8Array[]): Promise<void>
  /** Sends what was written, then ends this direction. */
  close(): Promise<void>
  /** Ends both directions at once. Pending and later reads and writes reject with `reason`. */
  abort(reason?: Error): void
}

/** An address at which a transport accepts streams. */
export interface Listener {
  /** The address, with the real port if port 0 was asked for. */
  readonly address: string
  /** Stops accepting. Streams already accepted stay open. */
  close(): Promise<void>
}

/** Options of {@link Transport.dial}. */
export interface DialOptions {
  /** Cancels the attempt, which rejects with the signal's reason. Has no effect once connected. */
  signal?: AbortSignal | undefined
}

/** Options of {@link Transport.listen}. */
export interface ListenOptions {
  /** Hears of whoever is turned away before there is a stream, with a sentence that names the cause. */
  onRefusal?(remoteAddress: string, reason: string): void
}

/** A way to reach other hosts. */
export interface Transport {
  /** The address schemes that it serves, such as `tcp`. */
  readonly schemes: readonly string[]
  /** Opens a stream, or rejects with a `TransportError` that names the cause. */
  dial(address: string, options?: DialOptions): Promise<ByteStream>
  /** Accepts streams. Absent where listening is impossible, as in a browser. */
  listen?(address: string, onStream: (stream: ByteStream) => void, options?: ListenOptions): Promise<Listener>
}

/** Options of {@link Discovery.join}. */
export interface DiscoveryOptions {
  /** The cabal whose peers are wanted. It never leaves this host. */
  cabalKey: Uint8Array
  /** Where this host listens. */
  addresses: readonly string[]
  /** Hears of a possible peer, perhaps many times. Only a handshake proves that it is one. */
  onPeer(address: string): void
  /** Hears of a sender whose announcements go unread at a limit, with a sentence that names the limit. */
  onRefusal?(remoteAddress: string, reason: string): void
  /** Hears of failures. The search goes on. */
  onError?(error: Error): void
}

/** The search for one cabal's peers. */
export interface DiscoverySearch {
  /** Announces and looks again now, as after sleep or a change of network. */
  refresh(): void
  /** Stops announcing and looking. */
  close(): Promise<void>
}

/** A way to find a cabal's peers without knowing their addresses. */
export interface Discovery {
  /** The name by which an invite asks for it: `dht` or `lan`. */
  readonly name: string
  /** Announces this host to a cabal, and looks for its peers. */
  join(options: DiscoveryOptions): DiscoverySearch
  /** Ends every search and frees the sockets. */
  close(): Promise<void>
}
