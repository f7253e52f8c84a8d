import type { Random } from '../random.ts'

/** Varints at the edges of lengths and counts, and bytes that UTF-8, URLs and terminals treat specially. */
const TOKENS = [
  ...'00 01 7f 8001 ff7f ffff03 ffffffff0f ffffffffffffff0f ffffffffffffffffff01 8080808080808080808080'.split(
    ' ',
  ),
  ...'c080 eda080 f4908080 efbbbf fffe feff e280ae cc81 c4b0 f09f9880 0d0a 1b5b 25 2530 5b 5d 3a 2f 26 3d 22 5c 20'.split(
    ' ',
  ),
].map((hex) => Buffer.from(hex, 'hex'))

/** One of the samples, after a few random edits. One time in five it has none. */
export function mutate(samples: readonly Uint8Array[], random: Random): Uint8Array {
  let bytes = random.pick(samples)
  for (let edits = random.below(5); edits > 0; edits--) {
    const at = random.below(bytes.length + 1)
    const [cut, insert] = edit(bytes.subarray(at), random.pick(samples), random)
    bytes = Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + cut)])
  }
  return new Uint8Array(bytes)
}

/** How many bytes of `rest` to take out, and what to put in their place. */
function edit(rest: Uint8Array, other: Uint8Array, random: Random): [number, Uint8Array] {
  const [first = 0] = rest
  switch (random.below(9)) {
    case 0:
      return [1, Uint8Array.of(first ^ (1 << random.below(8)))]
    case 1:
      return [1, Uint8Array.of(first + random.pick([-1, 1]))]
    case 2:
      return [1, random.bytes(1)]
    case 3:
      return [random.below(2), random.pick(TOKENS)]
    case 4:
      return [1 + random.below(32), new Uint8Array(0)]
    case 5:
      return [rest.length, new Uint8Array(0)]
    case 6:
      return [rest.length, other.subarray(random.below(other.length))]
    case 7:
      return [
        0,
        Buffer.concat(new Array(random.pick([1, 2, 300])).fill(rest.subarray(0, 1 + random.below(40)))),
      ]
    default:
      return [0, random.bytes(1 + random.below(32))]
  }
}

/** The bytes in random pieces, as a stream may deliver them. */
export function split(bytes: Uint8Array, random: Random): Uint8Array[] {
  const pieces: Uint8Array[] = []
  for (let rest = bytes; rest.length > 0; rest = rest.subarray(pieces.at(-1)?.length)) {
    pieces.push(rest.subarray(0, 1 + random.below(rest.length + 8)))
  }
  return pieces
}
