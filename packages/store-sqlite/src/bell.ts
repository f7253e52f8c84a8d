import { type FSWatcher, utimesSync, watch } from 'node:fs'

const FALLBACK_POLL_MS = 50
// For a process that died between its commit and its ring, and for disks that report no changes.
const SAFETY_POLL_MS = 10_000

/**
 * Tells the other processes to look for a commit, by touching a file. Watching the log would not do: its last
 * write comes before the commit can be seen.
 */
export function ring(path: string): void {
  try {
    const now = new Date()
    utimesSync(path, now, now)
  } catch {
    // The commit stands, and the others will find it at their next poll.
  }
}

/** Calls `onRing` after each ring, and now and then besides. It does not keep the process alive. */
export function listen(path: string, onRing: () => void): () => void {
  let timer = setInterval(onRing, SAFETY_POLL_MS).unref()
  let watcher: FSWatcher | undefined
  const pollInstead = () => {
    clearInterval(timer)
    timer = setInterval(onRing, FALLBACK_POLL_MS).unref()
  }
  try {
    watcher = watch(path, { persistent: false }, onRing).on('error', pollInstead)
  } catch {
    // The system has a limit on watched files.
    pollInstead()
  }
  return () => {
    clearInterval(timer)
    watcher?.close()
  }
}
