import { networkInterfaces } from 'node:os'

const CHECK_EVERY_MS = 2000

/** This machine's addresses. Some sandboxes, Android's among them, forbid asking. */
export function interfaceAddresses(): { address: string; family: string; internal: boolean }[] {
  try {
    return Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? [])
  } catch {
    return []
  }
}

/** Calls `onChange` when the machine's addresses change. Returns the function that stops this. */
export function watchNetwork(onChange: () => void): () => void {
  const look = (): string => String(interfaceAddresses().map(({ address }) => address))
  let last = look()
  // Node has no event for this.
  const timer = setInterval(() => {
    const now = look()
    if (now !== last) onChange()
    last = now
  }, CHECK_EVERY_MS)
  return () => clearInterval(timer)
}
