import { ed25519, x25519 } from '@noble/curves/ed25519.js'
import { arbitrary, fromHex, type Hex, toHex } from './fields.ts'

const NAMES = ['ursula', 'aleph', 'bert', 'cashew', 'xu'] as const

export type Name = (typeof NAMES)[number]

export const CABAL_KEY = arbitrary('cabal key')
/** 1 January 2025: the time on every host's clock. */
export const NOW = Date.UTC(2025, 0, 1)

export const exchangeKey = (secretKey: Hex): Hex => toHex(x25519.getPublicKey(fromHex(secretKey)))

export const diffieHellman = (secretKey: Hex, publicKey: Hex): Hex =>
  toHex(x25519.getSharedSecret(fromHex(secretKey), fromHex(publicKey)))

function keysOf(name: Name) {
  const seed = arbitrary(name)
  const secretKey = toHex(ed25519.utils.toMontgomerySecret(fromHex(seed)))
  return {
    seed,
    public_key: toHex(ed25519.getPublicKey(fromHex(seed))),
    x25519_secret_key: secretKey,
    x25519_public_key: exchangeKey(secretKey),
  }
}

export const USERS = Object.fromEntries(NAMES.map((name) => [name, keysOf(name)])) as Record<
  Name,
  ReturnType<typeof keysOf>
>

export const keyOf = (name: Name): Hex => USERS[name].public_key

export const sign = (name: Name, message: Hex): Hex =>
  toHex(ed25519.sign(fromHex(message), fromHex(USERS[name].seed)))
