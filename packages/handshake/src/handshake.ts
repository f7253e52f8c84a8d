import { toExchangeKeyPair } from '@cable/crypto'
import { HandshakeState, NoiseError } from '@cable/noise'
import type { ByteStream } from '@cable/transport'
import { HandshakeError, toHandshakeError } from './errors.ts'
import { Exchange } from './exchange.ts'
import { type Credentials, type HandshakeOptions, type Settings, withDefaults } from './options.ts'
import { FramedStream, type SecureStream } from './secure-stream.ts'

// The lengths of XXpsk0's messages when their payloads are empty.
const FIRST_BYTES = 48
const SECOND_BYTES = 96
const THIRD_BYTES = 64

/**
 * Runs the handshake as the side that dialled (handshake 3). On failure the stream is aborted. A listener
 * says nothing to a stranger, so a wrong cabal key shows as `HANDSHAKE_REFUSED`.
 */
export function initiate(
  stream: ByteStream,
  cabal: Credentials,
  options: HandshakeOptions = {},
): Promise<SecureStream> {
  return supervise(stream, options, async (exchange, settings) => {
    const noise = startNoise(cabal, true, settings)
    try {
      await exchange.send(noise.writeMessage())
      noise.readMessage(await exchange.receive(SECOND_BYTES))
    } catch (error) {
      throw error instanceof HandshakeError && !exchange.heard ? refused(stream, error.cause) : error
    }
    await exchange.send(noise.writeMessage())
    return secure(stream, noise, exchange, settings)
  })
}

/**
 * Runs the handshake as the side that listened, for whichever of the cabals the peer has the key to.
 * `cabals` is read when the first message has come. A stranger is sent no byte and costs no Diffie-Hellman.
 * On failure the stream is aborted.
 */
export function respond<C extends Credentials>(
  stream: ByteStream,
  cabals: Iterable<C>,
  options: HandshakeOptions = {},
): Promise<
  SecureStream & {
    /** The one of `cabals` that the peer asked for. */
    readonly cabal: C
  }
> {
  return supervise(stream, options, async (exchange, settings) => {
    const first = await exchange.receive(FIRST_BYTES)
    for (const cabal of cabals) {
      const noise = startNoise(cabal, false, settings)
      if (!accepts(noise, first)) continue
      await exchange.send(noise.writeMessage())
      noise.readMessage(await exchange.receive(THIRD_BYTES))
      return Object.assign(secure(stream, noise, exchange, settings), { cabal })
    }
    const message = `The peer at ${stream.remoteAddress} does not have the key to any cabal served here.`
    throw new HandshakeError('HANDSHAKE_UNKNOWN_CABAL', message)
  })
}

function startNoise({ key, identity }: Credentials, initiator: boolean, settings: Settings): HandshakeState {
  if (key.length !== 32) {
    throw new HandshakeError('HANDSHAKE_BAD_ARGUMENT', `The cabal key has ${key.length} bytes, not 32.`)
  }
  const { crypto, prologue } = settings
  return new HandshakeState({
    pattern: 'XXpsk0',
    initiator,
    prologue: new TextEncoder().encode(prologue),
    presharedKeys: [key],
    staticKey: () => toExchangeKeyPair(identity, { crypto }),
    crypto,
  })
}

/** The first message ends in a tag that only the right cabal key verifies, and checking it takes only hashes. */
function accepts(noise: HandshakeState, first: Uint8Array): boolean {
  try {
    noise.readMessage(first)
    return true
  } catch (error) {
    if (error instanceof NoiseError && error.code === 'NOISE_NOT_AUTHENTIC') return false
    throw error
  }
}

function secure(
  stream: ByteStream,
  noise: HandshakeState,
  exchange: Exchange,
  settings: Settings,
): SecureStream {
  const { session } = noise
  if (!session?.remoteKey) throw new Error('XXpsk0 always ends with a session and a remote key.')
  return new FramedStream(stream, { ...session, remoteKey: session.remoteKey }, exchange.surplus, settings)
}

function refused(stream: ByteStream, cause: unknown): HandshakeError {
  const message =
    `The peer at ${stream.remoteAddress} hung up without answering. ` +
    'Most likely the cabal key is wrong, or that peer does not serve this cabal.'
  return new HandshakeError('HANDSHAKE_REFUSED', message, { cause })
}

/** Puts a handshake under its timeout and signal, and aborts the stream whichever way it fails. */
async function supervise<T>(
  stream: ByteStream,
  options: HandshakeOptions,
  run: (exchange: Exchange, settings: Settings) => Promise<T>,
): Promise<T> {
  const { signal } = options
  const subject = `The handshake with ${stream.remoteAddress}`
  let interruption: HandshakeError | undefined
  let cancelTimer: (() => void) | undefined
  // Aborting the stream rejects the read or write on which the handshake waits.
  const interrupt = (error: HandshakeError): void => {
    interruption ??= error
    stream.abort(error)
  }
  const onAbort = (): void =>
    interrupt(new HandshakeError('HANDSHAKE_ABORTED', `${subject} was cancelled.`, { cause: signal?.reason }))
  try {
    signal?.addEventListener('abort', onAbort)
    if (signal?.aborted) onAbort()
    const settings = withDefaults(options)
    cancelTimer = settings.clock.after(settings.timeoutMs, () =>
      interrupt(
        new HandshakeError('HANDSHAKE_TIMEOUT', `${subject} took more than ${settings.timeoutMs} ms.`),
      ),
    )
    const result = await run(new Exchange(stream), settings)
    if (interruption) throw interruption
    return result
  } catch (cause) {
    const error = interruption ?? toHandshakeError(cause, stream.remoteAddress)
    stream.abort(error)
    throw error
  } finally {
    cancelTimer?.()
    signal?.removeEventListener('abort', onAbort)
  }
}
