/** Why bytes, text or a value could not be converted. */
export type CodecErrorCode =
  | 'CODEC_TRUNCATED'
  | 'CODEC_TRAILING_BYTES'
  | 'CODEC_BAD_VARINT'
  | 'CODEC_BAD_TEXT'
  | 'CODEC_BAD_HEX'
  | 'CODEC_BAD_VALUE'
  | 'CODEC_OUT_OF_RANGE'
  | 'CODEC_UNKNOWN_TYPE'
  | 'CODEC_MESSAGE_TOO_LARGE'
  | 'CODEC_BAD_INVITE'

/** A post, message, seed or invite that breaks the format. */
export class CodecError extends Error {
  /** Always `CodecError`. */
  override readonly name = 'CodecError'
  /** The stable name of the cause. */
  readonly code: CodecErrorCode
  /** The field at fault, as the specification's tables name it. */
  readonly field: string

  /** Extensions construct these too, for their own fields. */
  constructor(code: CodecErrorCode, field: string, message: string) {
    super(message)
    this.code = code
    this.field = field
  }
}
