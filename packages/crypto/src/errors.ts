/** Why a cryptographic operation failed. */
export type CryptoErrorCode =
  'CRYPTO_BAD_ARGUMENT' | 'CRYPTO_BAD_KEY' | 'CRYPTO_NOT_AUTHENTIC' | 'CRYPTO_UNAVAILABLE'

/** A failure of a cryptographic operation. Its message never contains a key. */
export class CryptoError extends Error {
  /** Always `CryptoError`. */
  override readonly name = 'CryptoError'
  /** The stable name of the cause. */
  readonly code: CryptoErrorCode

  /** Providers construct these too, so that applications see one kind of error. */
  constructor(code: CryptoErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

export function checkLength(bytes: Uint8Array, length: number, what: string): void {
  if (bytes.length !== length) {
    throw new CryptoError('CRYPTO_BAD_ARGUMENT', `The ${what} has ${bytes.length} bytes, not ${length}.`)
  }
}
