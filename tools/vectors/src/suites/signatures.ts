// Signatures on which Ed25519 libraries disagree. The verdicts follow from the rule in docs/protocol.md.
import { ED25519_TORSION_SUBGROUP, ed25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberLE } from '@noble/curves/utils.js'
import { sha512 } from '@noble/hashes/sha2.js'
import { arbitrary, flip, fromHex, type Hex, littleEndian } from '../model/fields.ts'
import { keyOf } from '../model/users.ts'
import { POST, post, signedPart } from '../model/wire.ts'

const { BASE, ZERO, Fp, Fn } = ed25519.Point
const SIGN_BIT = 1n << 255n
const FIELDS = { post_type: POST.text, channel: 'default', text: 'hello' }
const SIGNED = signedPart(FIELDS)

/** A point's encoding, with the discrete logarithm of its prime-order part. */
interface Known {
  scalar: bigint
  bytes: Hex
}

const known = (scalar: bigint, torsion = ZERO): Known => ({
  scalar,
  bytes: BASE.multiplyUnsafe(scalar).add(torsion).toHex(),
})
const spelt = (encoding: bigint): Known => ({ scalar: 0n, bytes: littleEndian(encoding, 32) })
const challenge = (key: Known, nonce: Known): bigint =>
  Fn.create(bytesToNumberLE(sha512(fromHex(nonce.bytes + key.bytes + SIGNED))))

/** A post whose signature meets the cofactored equation, if both points decode. */
function craft(key: Known, nonce: Known, addToS = 0n): Hex {
  const s = Fn.create(nonce.scalar + challenge(key, nonce) * key.scalar) + addToS
  return key.bytes + nonce.bytes + littleEndian(s, 32) + SIGNED
}

export function signatures() {
  const [a, r] = [Fn.create(BigInt(`0x${arbitrary('a')}`)), Fn.create(BigInt(`0x${arbitrary('r')}`))]
  const [key, nonce] = [known(a), known(r)]
  const torsion = ED25519_TORSION_SUBGROUP.map((hex) => ed25519.Point.fromHex(hex))
  const ofOrder8 = torsion.find((point) => !point.double().double().is0())
  const mixedKey = known(a, ofOrder8)
  // With a challenge that 8 divides, the cofactorless equation would hold too, and the case would prove nothing.
  let telling = nonce
  while (challenge(mixedKey, telling) % 8n === 0n) telling = known(telling.scalar + 1n)
  const honest = post('aleph', FIELDS)

  const cases: [name: string, valid: boolean, bytes: Hex][] = [
    ['an ordinary signature', true, honest],
    ['an ordinary signature with another nonce and key', true, craft(key, nonce)],
    [
      'the key has a small-order component: only the cofactored equation holds',
      true,
      craft(mixedKey, telling),
    ],
    [
      'R has a small-order component: only the cofactored equation holds',
      true,
      craft(key, known(r, ofOrder8)),
    ],
    ['R is the neutral point', true, craft(key, known(0n))],
    ['R has order 8', true, craft(key, known(0n, ofOrder8))],
    ['one bit of the text is changed', false, flip(honest, -1)],
    ['one bit of S is changed', false, flip(honest, 64)],
    ["another user's key", false, keyOf('bert') + honest.slice(64)],
    ['a signature of zeros', false, keyOf('aleph') + '00'.repeat(64) + SIGNED],
    ['S + L', false, craft(key, nonce, Fn.ORDER)],
    ['S + 8L', false, craft(key, nonce, 8n * Fn.ORDER)],
    ['S + 1, which S - 1 cancels in a batch with no random weights', false, craft(key, nonce, 1n)],
    ['S - 1', false, craft(key, nonce, -1n)],
    ['R is not on the curve', false, craft(key, spelt(2n))],
    ['the key is not on the curve', false, craft(spelt(2n), nonce)],
    ['R is spelt with y = p + 1', false, craft(key, spelt(Fp.ORDER + 1n))],
    ['R is spelt with x = -0', false, craft(key, spelt(1n + SIGN_BIT))],
    ['the key is spelt with y = p + 1', false, craft(spelt(Fp.ORDER + 1n), nonce)],
    ...torsion.map((point, index): [string, boolean, Hex] => [
      `small-order key ${index + 1} of 8`,
      false,
      craft(known(0n, point), nonce),
    ]),
  ]
  return { cases: cases.map(([name, valid, bytes]) => ({ name, valid, bytes })) }
}
