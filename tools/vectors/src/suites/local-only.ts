import { hsalsa, xsalsa20poly1305 } from '@noble/ciphers/salsa.js'
import { u8, u32 } from '@noble/ciphers/utils.js'
import { arbitrary, flip, fromHex, hash, toHex, utf8 } from '../model/fields.ts'
import { diffieHellman, keyOf, USERS } from '../model/users.ts'
import { POST, post } from '../model/wire.ts'

/** Moderation 4.5.2, read as NaCl's `crypto_box` from a user to the same user. */
export function localOnly() {
  const secret = diffieHellman(USERS.ursula.x25519_secret_key, USERS.ursula.x25519_public_key)
  const key = new Uint32Array(8)
  hsalsa(u32(fromHex(utf8('expand 32-byte k'))), u32(fromHex(secret)), new Uint32Array(4), key)

  const fields = { reason: 'spam', privacy: 1, recipients: [keyOf('xu')], drop: 1, notify: 0 }
  const bytes = post('ursula', { post_type: POST.block, ...fields })
  const nonce = arbitrary('local nonce', 24)
  const sealed = nonce + toHex(xsalsa20poly1305(u8(key), fromHex(nonce)).encrypt(fromHex(bytes)))
  return {
    valid: [
      {
        name: 'a private block',
        user: 'ursula',
        box_key: toHex(u8(key)),
        nonce,
        post: bytes,
        hash: hash(bytes),
        sealed,
      },
    ],
    invalid: [
      { name: 'another user', user: 'aleph', sealed },
      { name: 'a changed nonce', user: 'ursula', sealed: flip(sealed, 0) },
      { name: 'a changed ciphertext', user: 'ursula', sealed: flip(sealed, -1) },
      { name: 'too short for a tag', user: 'ursula', sealed: sealed.slice(0, 2 * 39) },
    ],
  }
}
