export { SyncError, type SyncErrorCode } from './errors.ts'
export type { SyncLimits } from './limits.ts'
export { Sync } from './sync.ts'
export type {
  ConnectOptions,
  Extension,
  ExtensionLink,
  ExtensionSession,
  Peer,
  PeerEnd,
  SyncEvents,
  SyncOptions,
  SyncProgress,
} from './types.ts'
