import type { Hash, Post, PublicKey, Role } from '@cable/codec'

/** Who a user is. */
export interface Profile {
  /** The user's identity in this cabal. */
  publicKey: PublicKey
  /** The name that they chose, or `''`. Names are not unique. */
  name: string
}

/** A user, from the local user's point of view. */
export interface User extends Profile {
  /** Their role in the channel asked about, else in the cabal. The local user is always an admin. */
  role: Role
  /** Whether others may give them a role (moderation 4.2.4). */
  acceptsRoles: boolean
  /** Whether their messages are hidden in the channel asked about, else in the cabal. */
  hidden: boolean
  /** Whether they are blocked, by the local user or by a moderator. */
  blocked: boolean
  /** Whether the presence extension can reach them now. Always true of the local user. */
  online: boolean
}

/** What every post shows. */
export interface Authored {
  /** Names the post, for deleting or moderating it. */
  hash: Hash
  /** Who signed it. */
  author: PublicKey
  /** The author's present name, or `''`. */
  name: string
  /** Milliseconds since 1970, by the author's clock. */
  timestamp: number
}

/** A message in a channel. */
export interface ChatMessage extends Authored {
  /** Tells it from the other entries of a timeline. */
  type: 'text'
  /** The channel, as the author spelled it. Compare channels with `foldChannel`. */
  channel: string
  /** Exactly what the author wrote, control characters included. */
  text: string
  /** Whether someone else wrote it and it has the local user's name as a word. */
  mentionsMe: boolean
  /** On own messages only: how many peers have said that they stored it, up to 16. */
  storedBy?: number
}

/** A user joined or left a channel, or set its topic. */
export interface Activity extends Authored {
  /** What they did. */
  type: 'join' | 'leave' | 'topic'
  /** The channel, as the author spelled it. */
  channel: string
  /** The new topic; `''` for a join or a leave. */
  topic: string
}

/** Anything that happened in a channel. */
export type TimelineEntry = ChatMessage | Activity

/** A message that only its author and its recipient can read. */
export interface DirectMessage extends Authored {
  /** Tells it from a message in a channel. */
  type: 'direct'
  /** Whom it is for. */
  recipient: PublicKey
  /** The one of the two who is not the local user. */
  partner: PublicKey
  /** Exactly what the author wrote, control characters included. */
  text: string
  /** On own messages only: how many peers have said that they stored it, up to 16. */
  storedBy?: number
}

/** A post that a hash was resolved to. It has no text, since the post may be hidden. */
export interface FoundPost extends Authored {
  /** The kind of post. */
  type: Post['type']
  /** Its channel, or `''`. */
  channel: string
}

/** An entry's place in its channel or conversation. */
export interface Placed {
  /** Give it as `before` or `after` to read on from here. Cursors sort as their entries do. */
  cursor: string
}

/** A run of consecutive entries. */
export interface Page<Entry> {
  /** Oldest first, whichever way the page was read. */
  entries: (Entry & Placed)[]
  /** Whether there are more in the direction read. */
  more: boolean
}

/** Which page to read. By default, the newest. */
export interface PageOptions {
  /** The most entries to return: 50 by default. */
  limit?: number
  /** Read backwards from this cursor. */
  before?: string
  /** Read forwards from this cursor. */
  after?: string
  /** Read forwards from the beginning. */
  oldest?: boolean
  /** Leave out entries stamped before this time. */
  since?: number
}

/** Where to search, and for how long. */
export interface SearchOptions {
  /** By default, every channel. */
  channel?: string
  /** The most messages to return: 100 by default. */
  limit?: number
  /** Cancels the search at its next match. */
  signal?: AbortSignal
}

/** A channel, from the local user's point of view. */
export interface Channel {
  /** The same for every spelling: `foldChannel(name)`. */
  id: string
  /** The spelling to show. */
  name: string
  /** `''` if there is none. */
  topic: string
  /** Whether the local user is a member. */
  joined: boolean
  /** Others' visible messages after the read mark. Only the newest 100 messages are counted. */
  unread: number
  /** How many of those mention the local user. */
  mentions: number
  /** The read mark: entries with a greater cursor are unread. `''` if nothing was read. */
  readCursor: string
}

/** The direct messages between the local user and one other, who is the profile. */
export interface Conversation extends Profile {
  /** The time of the last visible message. */
  timestamp: number
  /** Their visible messages after the read mark. */
  unread: number
}

/** How far a sync has come. */
export interface Progress {
  /** Posts received since the cabal was opened. */
  received: number
  /** Posts that peers have announced and not yet delivered. */
  pending: number
  /** The best guess of what `received` will reach, for a bar. */
  expected: number
}

/** A connected peer. */
export interface PeerStatus {
  /** Where the connection leads. */
  address: string
  /** Who it is, if the handshake's key matches a user whom we know. */
  user: Profile | undefined
  /** Whether it speaks our extensions, plain draft8, or the earlier draft. */
  kind: 'extended' | 'plain' | 'legacy' | undefined
  /** What the two hosts are busy with. */
  state: 'greeting' | 'receiving' | 'sending' | 'synced'
  /** The last round trip measured. */
  lagMs: number | undefined
  /** Posts received over this connection. */
  received: number
  /** Posts sent over it. */
  sent: number
}

/** The state of a cabal's connections. */
export interface Status extends Progress {
  /** Empty when offline. */
  peers: PeerStatus[]
  /** Whether there are peers, and all of them are caught up in both directions. */
  synced: boolean
}
