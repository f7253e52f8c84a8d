export {
  foldChannel,
  formatInvite,
  type Hash,
  type Invite,
  type PublicKey,
  parseInvite,
  type Role,
  type SeedRole,
} from '@cable/codec'
export { type CryptoProvider, createIdentity, type Identity } from '@cable/crypto'
export type { Backend } from '@cable/store'
export { type Membership, Swarm } from '@cable/swarm'
export type { Extension, ExtensionLink, ExtensionSession, Peer } from '@cable/sync'
export type { Clock, Transport } from '@cable/transport'
export { Cabal } from './cabal.ts'
export type { DirectMessages } from './direct/direct.ts'
export { ClientError, type ClientErrorCode } from './errors.ts'
export type { CabalEvents, Change } from './events.ts'
export { createCabalKey } from './key.ts'
export type { CabalModeration } from './moderation.ts'
export type {
  ActionOptions,
  BlockOptions,
  ModerationEntry,
  RoleHolder,
  ScopedActionOptions,
  Seed,
  UnblockOptions,
} from './moderation-types.ts'
export { foldName } from './names.ts'
export type { CabalOptions } from './options.ts'
export type { Receipt } from './receipts/receipt-book.ts'
export type {
  Activity,
  Authored,
  Channel,
  ChatMessage,
  Conversation,
  DirectMessage,
  FoundPost,
  Page,
  PageOptions,
  PeerStatus,
  Placed,
  Profile,
  Progress,
  SearchOptions,
  Status,
  TimelineEntry,
  User,
} from './types.ts'
