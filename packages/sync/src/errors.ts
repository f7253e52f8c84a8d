/** Why a call on a `Sync` failed, or why it gave up on a peer. */
export type SyncErrorCode = 'SYNC_BAD_EXTENSION' | 'SYNC_PEER_FAULT' | 'SYNC_CLOSED'

/** A failure of sync. An extension throws one with `SYNC_PEER_FAULT` to disconnect a peer that broke its rules. */
export class SyncError extends Error {
  /** Always `SyncError`. */
  override readonly name = 'SyncError'
  /** The stable name of the cause. */
  readonly code: SyncErrorCode

  /** The message is a sentence that names the cause. */
  constructor(code: SyncErrorCode, message: string) {
    super(message)
    this.code = code
  }
}

export function peerFault(what: string): SyncError {
  return new SyncError('SYNC_PEER_FAULT', `The peer ${what}.`)
}

export function connectionEnded(): SyncError {
  return new SyncError('SYNC_CLOSED', 'The connection has ended.')
}
