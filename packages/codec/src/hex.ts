import { CodecError } from './errors.ts'

const DIGITS = Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0))
const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
)
const PIECE_BYTES = 64

// Adding digits to a string one pair at a time leaves a rope, which is slow to hash and many times larger.
// `fromCharCode` gives a flat string, and one argument list for each length spares it any allocation.
const argumentLists: number[][] = []

function shortHex(bytes: Uint8Array, start: number, length: number): string {
  argumentLists[length] ??= new Array<number>(length * 2).fill(0)
  const codes = argumentLists[length]
  for (let index = 0; index < length; index++) {
    const byte = bytes[start + index] ?? 0
    codes[index * 2] = DIGITS[byte >> 4] ?? 0
    codes[index * 2 + 1] = DIGITS[byte & 15] ?? 0
  }
  return String.fromCharCode.apply(null, codes)
}

/** Spells `length` bytes from `start`, without making a view of them. */
export function hexAt(bytes: Uint8Array, start: number, length: number): string {
  if (length <= PIECE_BYTES) return shortHex(bytes, start, length)
  const pieces: string[] = []
  for (let done = 0; done < length; done += PIECE_BYTES) {
    pieces.push(shortHex(bytes, start + done, Math.min(PIECE_BYTES, length - done)))
  }
  return pieces.join('')
}

/** Writes the bytes that `hex` spells into `target`, from `start`. */
export function writeHex(hex: string, target: Uint8Array, start: number, field: string): void {
  let faults = -(hex.length & 1)
  for (let index = 0; index + 1 < hex.length; index += 2) {
    const high = DIGIT_VALUES[hex.charCodeAt(index)] ?? -1
    const low = DIGIT_VALUES[hex.charCodeAt(index + 1)] ?? -1
    faults |= high | low
    target[start + (index >> 1)] = (high << 4) | low
  }
  if (faults < 0) throw new CodecError('CODEC_BAD_HEX', field, `The ${field} must be pairs of hex digits.`)
}

/** Spells bytes in lower-case hex. */
export function toHex(bytes: Uint8Array): string {
  return hexAt(bytes, 0, bytes.length)
}

/** The bytes that hex digits of either case spell. Throws {@link CodecError} on anything else. */
export function fromHex(hex: string): Uint8Array {
  const bytes = new Uint8Array(hex.length >> 1)
  writeHex(hex, bytes, 0, 'value')
  return bytes
}
