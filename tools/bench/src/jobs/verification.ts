import { createRequire } from 'node:module'
import { createIdentity } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { ed25519 } from '@noble/curves/ed25519.js'
import { AUTHORS } from './corpus.ts'
import type { Provider } from './host.ts'

type Verify = (signature: Uint8Array, message: Uint8Array, publicKey: Uint8Array) => boolean

const WARM_UP_MS = 500
const MEASURE_MS = 1500

/** Signatures a second on one core, one at a time, with the library itself and none of our code. */
export function verificationRate(provider: Provider): number {
  const verify: Verify =
    provider === 'sodium'
      ? createRequire(import.meta.url)('sodium-native').crypto_sign_verify_detached
      : (signature, message, publicKey) => ed25519.verify(signature, message, publicKey, { zip215: false })
  const crypto = sodiumCrypto()
  const samples = Array.from({ length: AUTHORS }, () => {
    const [identity, message] = [createIdentity({ crypto }), crypto.randomBytes(120)]
    return [crypto.sign(message, identity), message, identity.publicKey] as const
  })
  const rateOver = (ms: number): number => {
    const start = performance.now()
    let count = 0
    while (performance.now() - start < ms) count += samples.filter((sample) => verify(...sample)).length
    return (count * 1000) / (performance.now() - start)
  }
  rateOver(WARM_UP_MS)
  return rateOver(MEASURE_MS)
}
