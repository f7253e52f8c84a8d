// The tree of docs/extensions/files.md, built from the top as RFC 6962 (2.1) defines it.
import { malformed, message } from '../model/extensions.ts'
import { type Hex, hash, littleEndian, pattern, utf8 } from '../model/fields.ts'

const CHUNK_DIGITS = 2 * 65_536
const keyed = (purpose: string, bytes: Hex): Hex => hash(bytes, utf8(`cable/files/1/${purpose}`))

function halves(leaves: readonly Hex[]): [Hex[], Hex[]] {
  const split = 2 ** Math.ceil(Math.log2(leaves.length) - 1)
  return [leaves.slice(0, split), leaves.slice(split)]
}

function rootOf(leaves: readonly Hex[]): Hex {
  return leaves.length === 1 ? leaves.join('') : keyed('node', halves(leaves).map(rootOf).join(''))
}

function proofOf(leaves: readonly Hex[], index: number): Hex[] {
  if (leaves.length === 1) return []
  const [left, right] = halves(leaves)
  return index < left.length
    ? [...proofOf(left, index), rootOf(right)]
    : [...proofOf(right, index - left.length), rootOf(left)]
}

function tree(size: number) {
  const content = pattern(size)
  const leaves = Array.from({ length: Math.ceil(content.length / CHUNK_DIGITS) || 1 }, (_, index) =>
    keyed('leaf', content.slice(index * CHUNK_DIGITS, (index + 1) * CHUNK_DIGITS)),
  )
  const root = rootOf(leaves)
  const id = keyed('file', littleEndian(size, 8) + root)
  return {
    name: `${size} bytes`,
    size,
    leaves,
    root,
    id,
    proofs: leaves.map((_, index) => proofOf(leaves, index)),
  }
}

export function files() {
  const { id, size, proofs } = tree(4 * 65_536 + 5)
  const link = `cablefile:${id}:${size}`
  const shares = (name: string, given: string, safe: string) => ({
    name,
    text: `${given} (262 kB) ${link}`,
    file: { id, size, name: safe },
  })
  return {
    trees: [0, 65_536, 65_537, size, 400_000].map(tree),
    valid: [
      message('Holdings Request', 280, { id, size, wanted: 1 }),
      message('Holdings Response: chunks 1, 2 and 4', 281, {
        runs: [
          { not_held: 1, held: 2 },
          { not_held: 1, held: 1 },
        ],
      }),
      message('Chunk Request', 282, { id, size, index: 4, check: 0 }),
      message('Chunk Response: chunk 4', 283, {
        proof: proofs[4],
        chunk: pattern(size).slice(4 * CHUNK_DIGITS),
      }),
      message('Absent', 284),
    ],
    invalid: [
      malformed('a size above 2^40', 280, { id, size: 2 ** 40 + 1, wanted: 0 }),
      malformed('a run past the end of the file', 281, { runs: [{ not_held: 4, held: 2 }] }),
      malformed('a chunk past the end of the file', 282, { id, size, index: 5, check: 0 }),
      malformed('a chunk that is not in the file', 283, { proof: proofs[4], chunk: '0000000000' }),
      malformed('a chunk with no proof', 283, { proof: [], chunk: pattern(size).slice(4 * CHUNK_DIGITS) }),
    ],
    announcements: [
      shares('an ordinary name', 'minutes (final).pdf', 'minutes (final).pdf'),
      shares('a path', '../../etc/passwd', '_.._etc_passwd'),
      shares('a change of direction', 'photo\u202egpj.exe', 'photogpj.exe'),
      shares('a device of Windows', 'lpt1.txt', '_lpt1.txt'),
      shares('a long name', `${'x'.repeat(300)}.txt`, `${'x'.repeat(196)}.txt`),
      shares('nothing left', '...', 'file'),
      { name: 'a link that is only mentioned', text: `see ${link}`, file: null },
      { name: 'text after the link', text: `a (262 kB) ${link} thanks`, file: null },
      { name: 'a size with a leading zero', text: `a (262 kB) cablefile:${id}:0${size}`, file: null },
    ],
  }
}
