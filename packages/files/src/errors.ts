/** Why a file could not be sent, fetched or read. */
export type FilesErrorCode =
  | 'FILES_BAD_LINK'
  | 'FILES_BAD_ARGUMENT'
  | 'FILES_TOO_LARGE'
  | 'FILES_SOURCE_CHANGED'
  | 'FILES_NOT_ANNOUNCED'
  | 'FILES_BLOCKED'
  | 'FILES_UNAVAILABLE'
  | 'FILES_INCOMPLETE'
  | 'FILES_DAMAGED'
  | 'FILES_RELEASED'
  | 'FILES_EXISTS'
  | 'FILES_CLOSED'

/** A failure of this package. Those of a storage, such as a full disk, pass through as they are. */
export class FilesError extends Error {
  /** Always `FilesError`. */
  override readonly name = 'FilesError'
  /** The stable name of the cause. */
  readonly code: FilesErrorCode

  /** The message is a sentence that names the cause. */
  constructor(code: FilesErrorCode, message: string) {
    super(message)
    this.code = code
  }
}

export function releasedError(): FilesError {
  return new FilesError(
    'FILES_RELEASED',
    'The file was removed meanwhile, or the message that shared it was.',
  )
}
