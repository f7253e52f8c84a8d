import { report } from './notices.ts'

const LONGEST_REST_MS = 1000

/**
 * Makes a reading that may be asked for at any rate. One runs at a time, and the last request is always served.
 * Between two in a row it rests for longer than it worked, so that a sync keeps most of the worker's time.
 */
export function paced(read: () => Promise<void>): () => void {
  let isRunning = false
  let isWanted = false
  return async () => {
    isWanted = true
    if (isRunning) return
    isRunning = true
    while (isWanted) {
      isWanted = false
      const start = performance.now()
      await read().catch(report)
      const restMs = Math.min(LONGEST_REST_MS, 3 * (performance.now() - start))
      if (isWanted) await new Promise((resolve) => setTimeout(resolve, restMs))
    }
    isRunning = false
  }
}
