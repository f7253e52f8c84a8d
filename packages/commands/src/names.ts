import { foldName, type Profile, type PublicKey } from '@cable/client'
import unhomoglyph from 'unhomoglyph'
import { inert } from './inert.ts'

const NAMELESS_DIGITS = 8
const SUFFIX_DIGITS = 4

/**
 * An inert label for each user, which `Cabal.findUser` resolves back to them: the name; or `name~3fa9` when
 * another looks like it; or the start of the key when there is no name. Give it every known user.
 */
export function displayNames(users: Iterable<Profile>): Map<PublicKey, string> {
  const groups = new Map<string, Map<PublicKey, string>>()
  for (const { publicKey, name } of users) {
    const shown = visibleName(name)
    const look = skeleton(shown || publicKey.slice(0, NAMELESS_DIGITS))
    groups.set(look, (groups.get(look) ?? new Map()).set(publicKey, shown))
  }
  const labels = new Map<PublicKey, string>()
  for (const [look, group] of groups) {
    const digits = digitsToTellApart([...group.keys()])
    // A name with a tilde could pass for someone else's label, and one in hex for someone else's key.
    const plain = group.size === 1 && !look.includes('~')
    for (const [key, name] of group) {
      if (name === '') labels.set(key, key.slice(0, Math.max(NAMELESS_DIGITS, digits)))
      else if (plain && !/^[0-9a-f]{8,}$/i.test(name)) labels.set(key, name)
      else labels.set(key, `${name}~${key.slice(0, Math.max(SUFFIX_DIGITS, digits))}`)
    }
  }
  return labels
}

/** Which of `count` colours a user gets. It is the same in every client that has that many. */
export function colorIndex(publicKey: PublicKey, count: number): number {
  // The end of the key, so that keys made to share a visible prefix need not share a colour.
  return Number.parseInt(publicKey.slice(-8), 16) % count
}

function visibleName(name: string): string {
  if (foldName(name) === '') return ''
  return inert(name.replace(/\s+/g, ' ').replace(/[\p{Cc}\p{Bidi_Control}]/gu, '')).trim()
}

/** Unicode's confusable skeleton, taken on both sides of case folding: `I` is both an `l` and an `i`. */
function skeleton(name: string): string {
  const folded = foldName(unhomoglyph(name.normalize('NFKD')))
  return unhomoglyph(folded.normalize('NFD')).toLowerCase().replaceAll('i', 'l')
}

/** Keys can be made to share their first digits, so the suffix grows until they differ. */
function digitsToTellApart(keys: readonly PublicKey[]): number {
  let digits = 1
  while (new Set(keys.map((key) => key.slice(0, digits))).size < keys.length) digits++
  return digits
}
