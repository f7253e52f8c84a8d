/** Why a store or its backend failed. */
export type StoreErrorCode =
  | 'STORE_NEWER_FORMAT'
  | 'STORE_DAMAGED'
  | 'STORE_FULL'
  | 'STORE_READ_ONLY'
  | 'STORE_BUSY'
  | 'STORE_UNAVAILABLE'
  | 'STORE_CLOSED'
  | 'STORE_REFUSED'
  | 'STORE_BAD_ARGUMENT'
  | 'STORE_BAD_EXPORT'
  | 'STORE_FOREIGN_EXPORT'

/** A failure of a store or its backend. */
export class StoreError extends Error {
  /** Always `StoreError`. */
  override readonly name = 'StoreError'
  /** The stable name of the cause. */
  readonly code: StoreErrorCode

  /** Backends construct these too, so that applications see one kind of error. */
  constructor(code: StoreErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}
