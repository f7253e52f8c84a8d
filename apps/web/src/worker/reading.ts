import type { Cabal, DirectMessage, Hash, Page, PageOptions, TimelineEntry, User } from '@cable/client'
import { colorIndex, displayNames } from '@cable/commands'
import type { Person, Place, Stretch } from '../protocol.ts'

/** The entries read on each side of a cursor. Twice this is the most that a page ever draws. */
const REACH = 100
const COLORS = 8

/** The entries around a cursor, or else the newest. */
export async function readStretch(cabal: Cabal, place: Place, around: string | undefined): Promise<Stretch> {
  const read = (options: PageOptions): Promise<Page<TimelineEntry | DirectMessage>> =>
    place.channel === undefined
      ? cabal.direct.history(place.partner, { ...options, limit: REACH })
      : cabal.timeline(place.channel, { ...options, limit: REACH })
  const older = await read({ before: around })
  if (around === undefined) return { entries: older.entries, hasOlder: older.more, hasNewer: false }
  const after = older.entries.at(-1)?.cursor
  const newer = await read(after === undefined ? { oldest: true } : { after })
  return { entries: [...older.entries, ...newer.entries], hasOlder: older.more, hasNewer: newer.more }
}

/** The cursor of a message, such as one that a search found. */
export async function locate(cabal: Cabal, channel: string, hash: Hash): Promise<string | undefined> {
  for (let before: string | undefined; ; ) {
    const { posts, cursors, more } = await cabal.store.page(channel, { before, limit: 1000 })
    const found = cursors[posts.findIndex((post) => post.hash === hash)]
    if (found !== undefined || !more) return found
    before = cursors[0]
  }
}

export function toPeople(users: readonly User[]): Person[] {
  const labels = displayNames(users)
  return users.map((user) => ({
    ...user,
    label: labels.get(user.publicKey) ?? '',
    color: colorIndex(user.publicKey, COLORS),
  }))
}
