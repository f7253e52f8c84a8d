export { CryptoError, type CryptoErrorCode } from './errors.ts'
export {
  type CryptoOptions,
  createIdentity,
  type IdentityOptions,
  toExchangeKey,
  toExchangeKeyPair,
  toSigningKeys,
} from './identity.ts'
export { openLocal, sealLocal } from './local.ts'
export { nobleCrypto } from './noble.ts'
export type { CryptoProvider, HashOptions, Identity, KeyPair, SignedMessage } from './provider.ts'
