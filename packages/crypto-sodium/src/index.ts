import { availableParallelism } from 'node:os'
import { CryptoError, type CryptoProvider } from '@cable/crypto'
import { Pool } from './pool.ts'
import { primitives } from './primitives.ts'
import { loadSodium } from './sodium.ts'
import { Verifier } from './verifier.ts'

/** How the provider uses the machine. */
export interface SodiumOptions {
  /** The most worker threads to verify on: by default one for each core, up to 4. With 0, none is started. */
  threads?: number
}

/**
 * A provider on libsodium that verifies on worker threads. Make one for each process and share it: it needs
 * no closing. Throws `CRYPTO_UNAVAILABLE` where sodium-native does not load.
 */
export function sodiumCrypto(options: SodiumOptions = {}): CryptoProvider {
  const { threads = Math.min(availableParallelism(), 4) } = options
  if (!Number.isInteger(threads) || threads < 0) {
    throw new CryptoError('CRYPTO_BAD_ARGUMENT', `threads must be a whole number from 0 up, not ${threads}.`)
  }
  const { sodium, path } = loadSodium()
  const verifier = new Verifier(sodium, new Pool(path, threads))
  return { name: 'sodium', ...primitives(sodium), verify: (batch) => verifier.verify(batch) }
}
