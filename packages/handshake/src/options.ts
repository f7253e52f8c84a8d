import { type CryptoProvider, type Identity, nobleCrypto } from '@cable/crypto'
import { type Clock, systemClock } from '@cable/transport'
import { HandshakeError } from './errors.ts'

/** What a host needs to take part in one cabal. */
export interface Credentials {
  /** The 32-byte cabal key (handshake 2.4). */
  readonly key: Uint8Array
  /** The user's identity in this cabal. */
  readonly identity: Identity
}

/** The options of both roles. */
export interface HandshakeOptions {
  /** By default, `nobleCrypto`. */
  crypto?: CryptoProvider
  /** By default, `systemClock`. */
  clock?: Clock
  /** How long the whole handshake may take, and later how long `close` may: 10,000 by default. */
  timeoutMs?: number
  /** Cancels the handshake. It has no effect on the stream afterwards. */
  signal?: AbortSignal
  /** `CABLE/1.0` by default (handshake 3.2). Peers built on cable-handshake.ts need `CABLE1.0`. */
  prologue?: string
  /** The longest message to accept: 4 MiB by default. */
  maxMessageBytes?: number
}

export type Settings = Required<Omit<HandshakeOptions, 'signal'>>

export function withDefaults(options: HandshakeOptions): Settings {
  const { crypto = nobleCrypto, clock = systemClock, prologue = 'CABLE/1.0' } = options
  const { timeoutMs = 10_000, maxMessageBytes = 4 * 1024 * 1024 } = options
  if (!(timeoutMs > 0 && maxMessageBytes > 0)) {
    throw new HandshakeError('HANDSHAKE_BAD_ARGUMENT', 'timeoutMs and maxMessageBytes must be positive.')
  }
  return { crypto, clock, prologue, timeoutMs, maxMessageBytes }
}
