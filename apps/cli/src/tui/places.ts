import { foldChannel } from '@cable/codec'
import type { CabalSummary, Listing, Place } from './protocol.ts'

/** The same for every spelling of one place. */
export function placeKey({ cabal, channel = '', partner }: Place): string {
  return partner === undefined ? `${cabal}#${foldChannel(channel)}` : `${cabal}@${partner}`
}

export function samePlace(a: Place | undefined, b: Place | undefined): boolean {
  return a !== undefined && b !== undefined && placeKey(a) === placeKey(b)
}

/** Where a key leads, if it is one that moves between places and there is somewhere to go. */
export function destination(key: string, cabals: readonly CabalSummary[], from: Place): Place | undefined {
  const all = cabals.flatMap(({ listings }) => listings)
  const at = all.findIndex(({ place }) => samePlace(place, from))
  const others: Listing[] = [...all.slice(at + 1), ...all.slice(0, Math.max(0, at))]
  const cabalAt = cabals.findIndex(({ id }) => id === from.cabal)
  const inCabal = (step: number, index: number): Place | undefined =>
    cabals.at((cabalAt + step) % cabals.length)?.listings[index]?.place

  if (key === 'ctrl-n' || key === 'alt-down') return others.at(0)?.place
  if (key === 'ctrl-p' || key === 'alt-up') return others.at(-1)?.place
  if (key === 'alt-a')
    return (others.find((one) => one.urgent) ?? others.find((one) => one.joined && one.unread > 0))?.place
  if (key === 'alt-n' || key === 'alt-p') return inCabal(key === 'alt-n' ? 1 : -1, 0)
  return /^alt-[1-9]$/.test(key) ? inCabal(0, Number(key.slice(-1)) - 1) : undefined
}
