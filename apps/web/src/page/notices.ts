import { inert } from '@cable/commands'
import { signal } from '@preact/signals'
import { type Failure, toFailure } from '../protocol.ts'

const TOAST_MS = 6000
const ANNOUNCEMENT_MS = 20_000
const FULL = 'This browser has no room left for Cable, so nothing new can be saved. What was saved is safe.'

export const toast = signal<{ text: string; isError: boolean } | undefined>(undefined)
export const isStorageFull = signal(false)
/** What a screen reader should say next. */
export const announcement = signal('')

let timer: ReturnType<typeof setTimeout> | undefined
let silence: ReturnType<typeof setTimeout> | undefined

/** The text does not linger, since the message that it quotes may be deleted. */
export function announce(text: string): void {
  clearTimeout(silence)
  announcement.value = text
  silence = setTimeout(() => (announcement.value = ''), ANNOUNCEMENT_MS)
}

/** An error stays until it is dismissed. */
export function notify(text: string, isError = false): void {
  clearTimeout(timer)
  toast.value = { text, isError }
  if (!isError) timer = setTimeout(() => (toast.value = undefined), TOAST_MS)
}

const isFull = ({ name, code }: Failure): boolean => code === 'STORE_FULL' || name === 'QuotaExceededError'

export const isCancelled = (error: unknown): boolean => toFailure(error).name === 'AbortError'

/** An error as an inert sentence: it may quote what others wrote. */
export function explain(error: unknown): string {
  const failure = toFailure(error)
  if (!isFull(failure)) return inert(failure.message)
  isStorageFull.value = true
  return FULL
}

export function reportFailure(failure: Failure): void {
  if (isFull(failure)) isStorageFull.value = true
  else if (failure.name !== 'AbortError') notify(inert(failure.message), true)
}

export function report(error: unknown): void {
  reportFailure(toFailure(error))
}
