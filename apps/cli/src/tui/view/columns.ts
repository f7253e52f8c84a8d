// The lists on either side of the timeline.
import { samePlace } from '../places.ts'
import type { CabalSummary, Listing, Member, Place, Room } from '../protocol.ts'
import { nameStyle, STYLES } from './style.ts'
import { blank, clipLabel, type Line, lineWidth, type Size, span, spread } from './text.ts'

const ROLE_MARKS = { admin: '@', mod: '%', user: '' }

function listingRow(listing: Listing, number: string, isShown: boolean, width: number): Line {
  const { label, joined, unread, urgent } = listing
  const count = unread > 0 ? `${urgent ? '!' : ''}${unread > 99 ? '99+' : unread}` : ''
  const selected = isShown ? STYLES.selected : undefined
  const plain = joined ? (unread > 0 ? STYLES.strong : undefined) : STYLES.faint
  const style = selected ?? (urgent ? STYLES.alert : plain)
  const badge = [span(count && ` ${count}`, style)]
  const name = span(clipLabel(label, width - 2 - lineWidth(badge)), style)
  return spread([span(`${number} `, selected ?? STYLES.faint), name], badge, width, selected)
}

/** Every cabal with its places, scrolled so that the one that is shown is among the rows. */
export function sidebarRows(cabals: readonly CabalSummary[], shown: Place, { columns, rows }: Size): Line[] {
  const all: (() => Line)[] = []
  let shownAt = 0
  for (const { id, name, listings } of cabals) {
    if (all.length > 0) all.push(() => [])
    all.push(() => [span(name, STYLES.heading)])
    for (const [index, listing] of listings.entries()) {
      const isShown = samePlace(listing.place, shown)
      const number = id === shown.cabal && index < 9 ? String(index + 1) : ' '
      if (isShown) shownAt = all.length
      all.push(() => listingRow(listing, number, isShown, columns))
    }
  }
  const top = Math.max(0, Math.min(shownAt - Math.floor(rows / 2), all.length - rows))
  const visible = all.slice(top, top + rows).map((draw) => draw())
  if (top > 0) visible[0] = [span('  ↑ more', STYLES.faint)]
  if (top + rows < all.length) visible[rows - 1] = [span('  ↓ more', STYLES.faint)]
  return visible
}

/** The role has a cell of its own, so that a name starting with @ cannot claim one. */
function memberRow({ publicKey, label, role, online, hidden }: Member, width: number): Line {
  const presence = hidden
    ? span('×', STYLES.faint)
    : online
      ? span('●', STYLES.good)
      : span('○', STYLES.faint)
  const name = span(clipLabel(label, width - 3), online && !hidden ? nameStyle(publicKey) : STYLES.faint)
  return [presence, span(ROLE_MARKS[role].padEnd(1), STYLES.warning), blank(1), name]
}

export function memberRows({ members, memberCount, onlineCount }: Room, { columns, rows }: Size): Line[] {
  const listed = members.slice(0, memberCount < rows ? rows : rows - 2)
  return [
    [span(`${onlineCount}/${memberCount} online`, STYLES.faint)],
    ...listed.map((member) => memberRow(member, columns)),
    listed.length < memberCount ? [span(`+${memberCount - listed.length} /names`, STYLES.faint)] : [],
  ]
}
