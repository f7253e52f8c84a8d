import { signal } from '@preact/signals'
import { createContext } from 'preact'
import { useContext } from 'preact/hooks'
import { dialog } from '../page/app.ts'
import type { OpenCabal } from '../page/open-cabal.ts'
import type { Place } from '../protocol.ts'

export const CabalContext = createContext<OpenCabal | undefined>(undefined)

export function useCabal(): OpenCabal {
  const cabal = useContext(CabalContext)
  if (!cabal) throw new Error('No cabal is open.')
  return cabal
}

function watch(query: string) {
  const list = matchMedia(query)
  const matches = signal(list.matches)
  list.addEventListener('change', () => (matches.value = list.matches))
  return matches
}

/** Below these widths the sidebar and the side panel become drawers. */
export const hasRoomForSidebar = watch('(min-width: 46rem)')
export const hasRoomForPanel = watch('(min-width: 70rem)')

export const isSidebarOpen = signal(false)
export const panel = signal<'members' | 'search' | undefined>(undefined)
hasRoomForPanel.subscribe((hasRoom) => (panel.value = hasRoom ? 'members' : undefined))

export const isPageVisible = signal(!document.hidden)
document.addEventListener('visibilitychange', () => (isPageVisible.value = !document.hidden))

/** Goes to a place, and puts away whatever covers it. */
export function visit(cabal: OpenCabal, place: Place, target?: string): void {
  cabal.go(place, target)
  dialog.value = undefined
  isSidebarOpen.value = false
  if (!hasRoomForPanel.peek()) panel.value = undefined
}
