import { ed25519 } from '@noble/curves/ed25519.js'
import type { SignedMessage } from './provider.ts'

export async function verifyBatch(batch: readonly SignedMessage[]): Promise<boolean[]> {
  return batch.map(
    ({ publicKey, signature, message }) =>
      publicKey.length === 32 &&
      signature.length === 64 &&
      ed25519.verify(signature, message, publicKey, { zip215: false }),
  )
}
