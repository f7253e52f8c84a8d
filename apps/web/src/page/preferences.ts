import { effect, signal } from '@preact/signals'

type Shelf = 'localStorage' | 'sessionStorage'

// A browser may refuse these shelves, and nothing on them is worth an error.
export function recall(shelf: Shelf, name: string): string | undefined {
  try {
    return window[shelf].getItem(`cable/${name}`) ?? undefined
  } catch {
    return undefined
  }
}

export function remember(shelf: Shelf, name: string, value: string | undefined): void {
  try {
    if (value === undefined) window[shelf].removeItem(`cable/${name}`)
    else window[shelf].setItem(`cable/${name}`, value)
  } catch {}
}

export const theme = signal(recall('localStorage', 'theme') ?? 'system')

effect(() => {
  document.documentElement.dataset.theme = theme.value
  remember('localStorage', 'theme', theme.value)
})

/** Whether the browser has promised not to clear the keys and posts when space runs short. */
export const isPersistent = signal(false)

/** A worker cannot ask, and a page served over plain HTTP has no `navigator.storage`. */
export async function askToPersist(): Promise<void> {
  isPersistent.value = (await navigator.storage?.persist?.().catch(() => false)) ?? false
}
