import { FramingError } from '@cable/framing'
import { NoiseError } from '@cable/noise'

/** Why a handshake, or the stream that it made, failed. The README explains each code. */
export type HandshakeErrorCode =
  | 'HANDSHAKE_REFUSED'
  | 'HANDSHAKE_UNKNOWN_CABAL'
  | 'HANDSHAKE_TIMEOUT'
  | 'HANDSHAKE_ABORTED'
  | 'HANDSHAKE_CUT_SHORT'
  | 'HANDSHAKE_NOT_AUTHENTIC'
  | 'HANDSHAKE_MALFORMED'
  | 'HANDSHAKE_TOO_LARGE'
  | 'HANDSHAKE_NONCES_EXHAUSTED'
  | 'HANDSHAKE_CLOSED'
  | 'HANDSHAKE_BAD_ARGUMENT'

/** A failure of a handshake, or of the stream that it made. */
export class HandshakeError extends Error {
  /** Always `HandshakeError`. */
  override readonly name = 'HandshakeError'
  /** The stable name of the cause. */
  readonly code: HandshakeErrorCode

  /** Makes an error whose message is a sentence naming the cause. */
  constructor(code: HandshakeErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

const CODES: Record<(NoiseError | FramingError)['code'], HandshakeErrorCode> = {
  NOISE_BAD_ARGUMENT: 'HANDSHAKE_BAD_ARGUMENT',
  NOISE_OUT_OF_TURN: 'HANDSHAKE_BAD_ARGUMENT',
  NOISE_MALFORMED: 'HANDSHAKE_MALFORMED',
  NOISE_BAD_KEY: 'HANDSHAKE_MALFORMED',
  NOISE_NOT_AUTHENTIC: 'HANDSHAKE_NOT_AUTHENTIC',
  NOISE_NONCES_EXHAUSTED: 'HANDSHAKE_NONCES_EXHAUSTED',
  FRAMING_BAD_ARGUMENT: 'HANDSHAKE_BAD_ARGUMENT',
  FRAMING_MALFORMED: 'HANDSHAKE_MALFORMED',
  FRAMING_TOO_LARGE: 'HANDSHAKE_TOO_LARGE',
  FRAMING_ENDED: 'HANDSHAKE_CLOSED',
}

/** Gives the errors of the layers below this package's class. Any other error is not the peer's doing. */
export function toHandshakeError(cause: unknown, address: string): Error {
  if (cause instanceof NoiseError || cause instanceof FramingError) {
    return new HandshakeError(CODES[cause.code], `The session with ${address} failed. ${cause.message}`, {
      cause,
    })
  }
  return cause instanceof Error ? cause : new Error(String(cause), { cause })
}

export function cutShort(address: string, when: string, cause?: unknown): HandshakeError {
  return new HandshakeError('HANDSHAKE_CUT_SHORT', `The connection with ${address} was cut short ${when}.`, {
    cause,
  })
}
