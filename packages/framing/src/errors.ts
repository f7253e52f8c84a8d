/** Why a frame could not be made or read. */
export type FramingErrorCode =
  'FRAMING_BAD_ARGUMENT' | 'FRAMING_MALFORMED' | 'FRAMING_TOO_LARGE' | 'FRAMING_ENDED'

/** A failure to make or read a frame. A cipher's own errors pass through unchanged. */
export class FramingError extends Error {
  /** Always `FramingError`. */
  override readonly name = 'FramingError'
  /** The stable name of the cause. */
  readonly code: FramingErrorCode

  /** Makes an error whose message is a sentence naming the cause. */
  constructor(code: FramingErrorCode, message: string) {
    super(message)
    this.code = code
  }
}
