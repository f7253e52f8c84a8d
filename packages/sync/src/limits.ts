/** Caps on what one peer can cost. */
export interface SyncLimits {
  /** The size of one message. A longer one ends the connection before it is buffered. */
  messageBytes: number
  /** How fast the bytes of messages beyond their first 288 KiB are read, after `messageBytes` of them. */
  largeBytesPerSecond: number
  /** How fast a peer's messages are read. */
  messagesPerSecond: number
  /** Requests that a peer may hold open, one that covers much counting as several. Further ones are concluded at once. */
  openRequests: number
  /** Requests waiting for their answers. Past this, we stop reading from the peer until some are done. */
  queuedRequests: number
  /** Hashes in those requests, with the same effect. */
  requestedHashes: number
  /** How fast a peer is answered. A request counts once for each message of its answer. */
  requestsPerSecond: number
  /** The share of the time that all the peers who have lately passed a limit on requests or rates get together. */
  floodPercent: number
  /** Hashes announced and not yet fetched. Further ones are dropped, and asked for again later. */
  announcedHashes: number
  /** Channels in one peer's list that are synced. */
  listedChannels: number
  /** Bytes waiting to be sent. A peer that lets more pile up is disconnected. */
  unsentBytes: number
  /** How long a peer may leave our requests unanswered, or our bytes unread. */
  silenceMs: number
}

export const DEFAULT_LIMITS: SyncLimits = {
  messageBytes: 4 * 1024 * 1024,
  largeBytesPerSecond: 512 * 1024,
  messagesPerSecond: 32_000,
  openRequests: 8192,
  queuedRequests: 1024,
  requestedHashes: 32_768,
  requestsPerSecond: 2000,
  floodPercent: 25,
  announcedHashes: 16_384,
  listedChannels: 10_000,
  unsentBytes: 8 * 1024 * 1024,
  silenceMs: 60_000,
}
