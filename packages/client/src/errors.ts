/** Why a client refused to do something. */
export type ClientErrorCode =
  | 'CLIENT_BAD_ARGUMENT'
  | 'CLIENT_UNKNOWN_USER'
  | 'CLIENT_AMBIGUOUS_USER'
  | 'CLIENT_UNKNOWN_POST'
  | 'CLIENT_AMBIGUOUS_POST'
  | 'CLIENT_NOT_AUTHOR'
  | 'CLIENT_NOT_MEMBER'
  | 'CLIENT_WRONG_TARGET'
  | 'CLIENT_ROLE_DECLINED'
  | 'CLIENT_NO_SEED'
  | 'CLIENT_BLOCKED'

/** A refusal by a client. Its message may quote names that others chose: make it inert before showing it. */
export class ClientError extends Error {
  /** Always `ClientError`. */
  override readonly name = 'ClientError'
  /** The stable name of the cause. */
  readonly code: ClientErrorCode
  /** The public keys or hashes that an ambiguous query could mean. */
  readonly candidates: readonly string[]

  /** Public so that an error can be rebuilt after it has crossed from a worker. */
  constructor(code: ClientErrorCode, message: string, candidates: readonly string[] = []) {
    super(message)
    this.code = code
    this.candidates = candidates
  }
}
