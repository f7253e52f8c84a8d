/** Why a Noise handshake or cipher failed. */
export type NoiseErrorCode =
  | 'NOISE_BAD_ARGUMENT'
  | 'NOISE_OUT_OF_TURN'
  | 'NOISE_MALFORMED'
  | 'NOISE_BAD_KEY'
  | 'NOISE_NOT_AUTHENTIC'
  | 'NOISE_NONCES_EXHAUSTED'

/** A failure of a Noise handshake or cipher. */
export class NoiseError extends Error {
  /** Always `NoiseError`. */
  override readonly name = 'NoiseError'
  /** The stable name of the cause. */
  readonly code: NoiseErrorCode

  /** Makes an error whose message is a sentence naming the cause. */
  constructor(code: NoiseErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}
