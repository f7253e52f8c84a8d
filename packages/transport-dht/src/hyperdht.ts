import { type DuplexSocket, TransportError } from '@cable/transport'
import { guardHandshake, guardPunchSockets, guardRawStream } from './guards.ts'

// hyperdht ships no types. These are the parts of it that this package uses.

export interface KeyPair {
  readonly publicKey: Buffer
}

/** Each write arrives as one `data` event. */
export interface MessageSocket extends DuplexSocket {
  /** Resolves once the other side has acknowledged all that was written. */
  flush(): Promise<boolean>
}

export type DhtSocket = MessageSocket & {
  readonly remotePublicKey: Buffer
  readonly rawStream: RawStream | null
  /** Resolves once the socket itself reads `rawStream`. */
  readonly opened: Promise<boolean>
  /** Grows with each whole message. */
  readonly rawBytesRead: number
  once(event: 'data', listener: () => void): unknown
  on(event: 'open', listener: () => void): unknown
}

export interface RawStream {
  readonly destroyed: boolean
  /** Of every packet: headers, acknowledgements and repeats too. */
  readonly bytesReceived: number
  connect(...target: unknown[]): void
  destroy(error?: Error): void
  on(event: 'close', listener: () => void): unknown
  on(event: 'data', listener: (bytes: Uint8Array) => void): unknown
}

export interface Udx {
  createSocket(options?: unknown): { bind(port: number, host: string): void; close(): Promise<void> }
}

export interface Handshake {
  recv(message: Buffer): object
}

export interface ServerOptions {
  /** Returns whether to ignore a handshake. */
  firewall(remotePublicKey: Buffer, payload: unknown, from: { host: string }): boolean
}

export interface DhtServer {
  /** The nodes that pass handshakes on to it, and its own address if that is open. */
  readonly relayAddresses: readonly unknown[]
  listen(): Promise<unknown>
  refresh(): void
  close(): Promise<void>
}

export interface Query extends AsyncIterable<{ peers: { publicKey: Buffer }[] }> {
  readonly closestNodes: readonly unknown[]
  destroy(): void
}

export interface DhtNode {
  readonly defaultKeyPair: KeyPair
  connect(publicKey: Buffer): DhtSocket
  /** Its own address, if that is open to all. */
  remoteAddress(): object | null
  createServer(options: ServerOptions, onConnection: (socket: DhtSocket) => void): DhtServer
  lookup(topic: Buffer): Query
  announce(topic: Buffer, keyPair: KeyPair): Query
  unannounce(topic: Buffer, keyPair: KeyPair): Promise<void>
  destroy(options: { force: boolean }): Promise<void>
}

export interface NodeOptions {
  bootstrap: string[] | undefined
  seed: Buffer
}

export async function startNode(options: NodeOptions): Promise<DhtNode> {
  try {
    // @ts-expect-error: see above
    const { default: HyperDht } = await import('hyperdht')
    // @ts-expect-error: see above
    const { default: NoiseWrap } = await import('hyperdht/lib/noise-wrap.js')
    const createHandshake = (...keys: unknown[]): Handshake => guardHandshake(new NoiseWrap(...keys))
    const GuardedDht: new (options: object) => DhtNode = class extends HyperDht {
      constructor(options: object) {
        super(options)
        // Until then, it tries one port after another for its own two sockets.
        this.once('listening', () => guardPunchSockets(this.udx))
      }
      connect(publicKey: Buffer): DhtSocket {
        return super.connect(publicKey, { createHandshake })
      }
      createServer(options: ServerOptions, onConnection: unknown): DhtServer {
        return super.createServer({ ...options, createHandshake }, onConnection)
      }
      createRawStream(options: unknown): RawStream {
        return guardRawStream(super.createRawStream(options))
      }
    } as typeof HyperDht
    // An ephemeral node stores and routes nothing for strangers.
    return new GuardedDht({ ...options, ephemeral: true })
  } catch (cause) {
    throw TransportError.from(cause, 'the DHT')
  }
}

export function errorCode(error: unknown): string {
  return error instanceof Object && 'code' in error ? String(error.code) : ''
}

export function explainDialError(cause: unknown, address: string): TransportError {
  const code = errorCode(cause)
  if (code === 'PEER_NOT_FOUND' || code === 'PEER_CONNECTION_FAILED') {
    const message = `${address} was not found on the DHT: it is offline, or the DHT is out of reach.`
    return new TransportError('TRANSPORT_UNREACHABLE', message, { cause })
  }
  if (code.includes('HOLEPUNCH') || code === 'REMOTE_ABORTED') {
    const message = `No hole could be punched to ${address}: a firewall or NAT on the way forbids it.`
    return new TransportError('TRANSPORT_UNREACHABLE', message, { cause })
  }
  return TransportError.from(cause, address)
}
