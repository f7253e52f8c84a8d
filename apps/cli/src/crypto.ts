import { type CryptoProvider, nobleCrypto } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { CliError, codeOf, explain, UsageError } from './errors.ts'

/** The provider that was asked for; by default sodium where it loads, and else noble. */
export function chooseCrypto(name: string | undefined): CryptoProvider {
  if (name === 'noble') return nobleCrypto
  if (name !== undefined && name !== 'sodium') {
    throw new UsageError(`--crypto and CABLE_CRYPTO take noble or sodium, not "${name}".`)
  }
  try {
    return sodiumCrypto()
  } catch (cause) {
    if (codeOf(cause) !== 'CRYPTO_UNAVAILABLE') throw cause
    if (name === undefined) return nobleCrypto
    throw new CliError(`${explain(cause)} Install it, or use --crypto noble.`, { cause })
  }
}
