import { FramingError } from './errors.ts'

/** One direction of a session, such as a `CipherState` of `@cable/noise`. */
export interface FrameCipher {
  /** Writes the next ciphertext to `output`, which is 16 bytes longer than the plaintext. */
  encrypt(plaintext: Uint8Array, output: Uint8Array): unknown
  /** Writes the next plaintext to `output`, which is 16 bytes shorter than the ciphertext, or throws. */
  decrypt(ciphertext: Uint8Array, output: Uint8Array): unknown
}

export const TAG_BYTES = 16
export const LENGTH_BYTES = 4
export const HEADER_BYTES = LENGTH_BYTES + TAG_BYTES
export const SEALED_SEGMENT_BYTES = 65_535
export const SEGMENT_BYTES = SEALED_SEGMENT_BYTES - TAG_BYTES

/** `totalLen` (handshake 4.2.3). Only the empty message has an empty segment. */
export function sealedLength(messageBytes: number): number {
  return messageBytes + TAG_BYTES * Math.max(1, Math.ceil(messageBytes / SEGMENT_BYTES))
}

/** The length of the message whose segments take `totalLength` bytes. */
export function openedLength(totalLength: number): number {
  const remainder = totalLength % SEALED_SEGMENT_BYTES
  if (remainder > 0 && remainder < TAG_BYTES) {
    const message = `A frame of ${totalLength} bytes leaves its last segment no room for a tag.`
    throw new FramingError('FRAMING_MALFORMED', message)
  }
  return totalLength - TAG_BYTES * Math.ceil(totalLength / SEALED_SEGMENT_BYTES)
}
