/**
 * A faster provider for browsers, on Web Crypto.
 *
 * @module
 */
import { bytesToHex } from '@noble/hashes/utils.js'
import { createIdentity } from './identity.ts'
import { nobleCrypto } from './noble.ts'
import type { CryptoProvider, SignedMessage } from './provider.ts'
import { readS } from './verify/batch.ts'
import { Cache } from './verify/cache.ts'
import { decodeAuthor, isCanonical } from './verify/points.ts'
import { schedule, type Work } from './verify/scheduler.ts'

/** The platform's queue is first come, first served: a batch holds only this many places, so others get a turn. */
const AT_ONCE = 64
/** One verification by the platform, in the scheduler's units. */
const PLATFORM_COST = 20

/**
 * `nobleCrypto`, with the platform's Ed25519 making verification faster. The verdicts are the same.
 * Where WebCrypto has no working Ed25519, as on a page served over plain HTTP, this is `nobleCrypto` itself.
 */
export async function webCrypto(): Promise<CryptoProvider> {
  const keys = new Cache<Promise<CryptoKey>>(4096)
  if (!(await platformWorks(keys))) return nobleCrypto
  return { ...nobleCrypto, name: 'web', verify: (batch) => verify([...batch], keys) }
}

async function verify(batch: readonly SignedMessage[], keys: Cache<Promise<CryptoKey>>): Promise<boolean[]> {
  const verdicts: boolean[] = []
  for (let start = 0; start < batch.length; start += AT_ONCE) {
    const part = batch.slice(start, start + AT_ONCE)
    await schedule(turnFor(part.length), batch.length)
    verdicts.push(...(await Promise.all(part.map((signed) => platformAccepts(signed, keys)))))
  }
  // Platforms leave out the cofactor, so they refuse some valid signatures.
  const doubted = batch.filter((_, index) => !verdicts[index])
  if (doubted.length === 0) return verdicts
  const appeals = (await nobleCrypto.verify(doubted)).values()
  return verdicts.map((accepted) => accepted || appeals.next().value === true)
}

/** Chromium verifies on the calling thread, so the platform's work needs slices as much as noble's does. */
function* turnFor(signatures: number): Work<void> {
  yield signatures * PLATFORM_COST
}

/** Platforms differ on odd encodings and small-order keys, so they are shown none. */
function isWellFormed(signed: SignedMessage): boolean {
  return (
    readS(signed) !== undefined &&
    isCanonical(signed.signature.subarray(0, 32)) &&
    decodeAuthor(signed.publicKey) !== undefined
  )
}

async function platformAccepts(signed: SignedMessage, keys: Cache<Promise<CryptoKey>>): Promise<boolean> {
  if (!isWellFormed(signed)) return false
  // A view of shared memory is no BufferSource: the platform throws, and noble decides.
  const { publicKey, signature, message } = signed as Record<keyof SignedMessage, Uint8Array<ArrayBuffer>>
  try {
    const { subtle } = crypto
    const key = await keys.get(bytesToHex(publicKey), () =>
      subtle.importKey('raw', publicKey, 'Ed25519', false, ['verify']),
    )
    return await subtle.verify('Ed25519', key, signature, message)
  } catch {
    return false
  }
}

async function platformWorks(keys: Cache<Promise<CryptoKey>>): Promise<boolean> {
  const identity = createIdentity({ seed: new Uint8Array(32) })
  const message = Uint8Array.of(1)
  const signed = { publicKey: identity.publicKey, signature: nobleCrypto.sign(message, identity), message }
  const forged = { ...signed, message: Uint8Array.of(2) }
  return (await platformAccepts(signed, keys)) && !(await platformAccepts(forged, keys))
}
