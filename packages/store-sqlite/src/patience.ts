import { setTimeout as sleep } from 'node:timers/promises'
import { StoreError } from '@cable/store'
import { isBusy, toStoreError } from './failures.ts'

export const DEFAULT_BUSY_TIMEOUT_MS = 30_000
const RETRY_MS = 2

/** Runs a step that needs a lock, again and again while another process holds it. */
export type Patiently = <T>(step: () => T) => Promise<T>

/**
 * SQLite's own busy timeout sleeps with the event loop frozen, so it stays at zero and we wait here. All the
 * steps given to one result share one deadline.
 */
export function patience(path: string, timeoutMs: number): Patiently {
  const deadline = performance.now() + timeoutMs
  return async (step) => {
    for (;;) {
      try {
        return step()
      } catch (cause) {
        if (!isBusy(cause)) throw toStoreError(cause, path)
        if (performance.now() >= deadline) {
          const message = `Another process has kept ${path} locked for ${timeoutMs / 1000} seconds. Stop it, or try again later.`
          throw new StoreError('STORE_BUSY', message, { cause })
        }
      }
      await sleep(RETRY_MS)
    }
  }
}
