// Noise_XXpsk0_25519_ChaChaPoly_BLAKE2b and Cable's frames, for a writer who knows both sides' secrets.
import { chacha20poly1305 } from '@noble/ciphers/chacha.js'
import { blake2b } from '@noble/hashes/blake2.js'
import { hmac } from '@noble/hashes/hmac.js'
import { fromHex, type Hex, littleEndian, toHex, utf8 } from './fields.ts'
import { diffieHellman, exchangeKey } from './users.ts'

const SEGMENT_BYTES = 65_519

export const seal = (key: Hex, nonce: Hex, associatedData: Hex, plaintext: Hex): Hex =>
  toHex(chacha20poly1305(fromHex(key), fromHex(nonce), fromHex(associatedData)).encrypt(fromHex(plaintext)))

/** Noise 5.1. */
export function cipher(key: Hex): (plaintext: Hex, associatedData?: Hex) => Hex {
  let counter = 0
  return (plaintext, associatedData = '') =>
    seal(key, `00000000${littleEndian(counter++, 8)}`, associatedData, plaintext)
}

/** Handshake 4.2. */
export function frames(key: Hex, messages: readonly Hex[]): Hex[] {
  const encrypt = cipher(key)
  return messages.map((message) => {
    const segments = Array.from({ length: Math.ceil(message.length / 2 / SEGMENT_BYTES) || 1 }, (_, index) =>
      message.slice(2 * SEGMENT_BYTES * index, 2 * SEGMENT_BYTES * (index + 1)),
    )
    const header = encrypt(littleEndian(message.length / 2 + 16 * segments.length, 4))
    return header + segments.map((segment) => encrypt(segment)).join('')
  })
}

/** Noise 4.3. */
function hkdf(chainingKey: Hex, input: Hex): [Hex, Hex, Hex] {
  const mac = (key: Hex, data: Hex): Hex => toHex(hmac(blake2b, fromHex(key), fromHex(data)))
  const key = mac(chainingKey, input)
  const first = mac(key, '01')
  const second = mac(key, `${first}02`)
  return [first, second, mac(key, `${second}03`)]
}

const truncate = (key: Hex): Hex => key.slice(0, 64)

/** Noise 5.2. */
class SymmetricState {
  h = utf8('Noise_XXpsk0_25519_ChaChaPoly_BLAKE2b').padEnd(128, '0')
  chainingKey = this.h
  #encrypt = cipher('')

  mixHash(data: Hex): void {
    this.h = toHex(blake2b(fromHex(this.h + data)))
  }

  mixKey(input: Hex): void {
    const [chainingKey, key] = hkdf(this.chainingKey, input)
    this.chainingKey = chainingKey
    this.#encrypt = cipher(truncate(key))
  }

  mixKeyAndHash(input: Hex): void {
    const [chainingKey, h, key] = hkdf(this.chainingKey, input)
    this.chainingKey = chainingKey
    this.mixHash(h)
    this.#encrypt = cipher(truncate(key))
  }

  encryptAndHash(plaintext: Hex): Hex {
    const ciphertext = this.#encrypt(plaintext, this.h)
    this.mixHash(ciphertext)
    return ciphertext
  }

  /** With a pre-shared key, an ephemeral key is mixed into the cipher too (Noise 9.2). */
  ephemeral(secretKey: Hex): Hex {
    const publicKey = exchangeKey(secretKey)
    this.mixHash(publicKey)
    this.mixKey(publicKey)
    return publicKey
  }
}

/** One side's secret keys. */
interface Side {
  s: Hex
  e: Hex
}

export function handshake(prologue: string, cabalKey: Hex, initiator: Side, responder: Side) {
  const state = new SymmetricState()
  const agree = (ours: Hex, theirs: Hex): void => state.mixKey(diffieHellman(ours, exchangeKey(theirs)))
  state.mixHash(utf8(prologue))

  // -> psk, e
  state.mixKeyAndHash(cabalKey)
  const first = state.ephemeral(initiator.e) + state.encryptAndHash('')

  // <- e, ee, s, es
  let second = state.ephemeral(responder.e)
  agree(initiator.e, responder.e)
  second += state.encryptAndHash(exchangeKey(responder.s))
  agree(initiator.e, responder.s)
  second += state.encryptAndHash('')

  // -> s, se
  let third = state.encryptAndHash(exchangeKey(initiator.s))
  agree(initiator.s, responder.e)
  third += state.encryptAndHash('')

  const [c1, c2] = hkdf(state.chainingKey, '')
  return { messages: [first, second, third] as const, hash: state.h, c1: truncate(c1), c2: truncate(c2) }
}
