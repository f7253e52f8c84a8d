/** Caps on what files and peers can cost. */
export interface FilesLimits {
  /** The size of a file that is sent, fetched or mirrored. */
  fileBytes: number
  /** One peer's unanswered requests. Further ones are turned down at once. */
  queuedFileRequests: number
  /** How fast one peer is served. An answer that is not a chunk counts as 50. */
  chunksPerSecond: number
  /** How long a peer may take to answer. */
  answerMs: number
  /** The announced files that a mirror keeps track of. */
  mirroredFiles: number
}

export const DEFAULT_LIMITS: FilesLimits = {
  fileBytes: 4 * 1024 ** 3,
  queuedFileRequests: 128,
  chunksPerSecond: 16_000,
  answerMs: 30_000,
  mirroredFiles: 10_000,
}
