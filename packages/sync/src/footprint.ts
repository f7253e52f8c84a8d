/** What the things that a peer can make us hold take in memory, in bytes. These are rough estimates. */
export const FOOTPRINT = {
  /** A received byte, with what it is decoded into. */
  receivedByte: 4,
  /** A message that waits to be sent, besides its bytes. */
  unsentMessage: 256,
  queuedRequest: 1536,
  requestedHash: 192,
  openRequest: 1024,
  /** A request of ours that is alive. */
  sentRequest: 1536,
  /** A hash that is to be fetched from this peer. */
  announcedHash: 320,
  /** A channel that it has subscribed to, or a range that is still to be reconciled. */
  range: 320,
} as const
