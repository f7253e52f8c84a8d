/** What the things that a peer can make us hold take in memory, in bytes. Rounded up from heap snapshots. */
export const FOOTPRINT = {
  /** A received byte, with what it is decoded into. */
  receivedByte: 4,
  /** A message that waits to be sent, besides its bytes. */
  unsentMessage: 256,
  queuedRequest: 1536,
  requestedHash: 192,
  openRequest: 1024,
  /** A hash that no other peer had announced. */
  announcedHash: 320,
} as const
