// The terminal runs on the main thread and the host in a worker, so that no commit or signature check ever
// stands between a key and its echo. This is all that passes between them. Every string to show is inert.
import type { Hash, Invite, PublicKey, Role } from '@cable/client'
import type { Completion, Result, View } from '@cable/commands'
import type { HostOptions } from '../host/host.ts'

/** The channel that a new cabal starts with, as in other Cabal clients. */
export const FIRST_CHANNEL = 'default'

export type WorkerOptions = Omit<HostOptions, 'home' | 'crypto'> & { home: string; crypto: string }

/** A channel or a conversation, in the cabal with this id. */
export interface Place extends View {
  cabal: string
}

/** A place as the sidebar lists it. */
export interface Listing {
  place: Place
  label: string
  joined: boolean
  unread: number
  /** Whether something unread is meant for the user. */
  urgent: boolean
}

export interface CabalSummary {
  id: string
  name: string
  /** Joined channels, conversations, then the other channels. */
  listings: Listing[]
}

export interface Person {
  publicKey: PublicKey
  label: string
}

export interface Member extends Person {
  role: Role
  online: boolean
  hidden: boolean
}

/** One message, or one thing that somebody did. */
export interface Entry {
  cursor: string
  hash: Hash
  timestamp: number
  author: Person
  kind: 'text' | 'emote' | 'activity'
  text: string
  mine: boolean
  mentionsMe: boolean
  /** On own messages: whether a peer has said that it stored it. */
  stored?: boolean
  /** The link of the file that it shares. */
  file?: string
}

/** What is in a place, with a window on its history. */
export interface Room {
  place: Place
  label: string
  topic: string
  me: Person
  members: Member[]
  memberCount: number
  onlineCount: number
  entries: Entry[]
  hasOlder: boolean
  hasNewer: boolean
  /** The first unread entry in the window. */
  firstUnread?: string
}

export interface Connection {
  /** Posts, in the present sync. */
  received: number
  expected: number
  peers: number
  state: 'offline' | 'dialling' | 'receiving' | 'sending' | 'synced'
  /** Why the last dial failed, while offline. */
  failure?: string
  /** Whether it looks for peers by itself. */
  discovering: boolean
}

/** A file on its way in or out. */
export interface Transfer {
  label: string
  done: number
  total: number
}

export interface Snapshot {
  cabals: CabalSummary[]
  /** Absent if the place asked for is gone. */
  shown?: { room: Room; connection: Connection }
  transfers: Transfer[]
}

/** What the user answered when they created or joined a cabal. */
export interface Setup {
  /** Absent for a new cabal. */
  invite?: Invite
  cabalName?: string
  userName: string
  discover: Invite['discover']
}

export interface PickOptions {
  verb: string
  ownOnly?: boolean
  filesOnly?: boolean
}

/** What the worker does for the screen. */
export interface Service {
  /** Goes online. Gives the place to show first, unless there is no cabal. */
  start(): Promise<Place | undefined>
  /** Reads up to `limit` entries on each side of a cursor; by default, the newest. */
  snapshot(place: Place | undefined, window: { around?: string; limit: number }): Promise<Snapshot>
  markRead(place: Place, cursor: string): Promise<void>
  run(place: Place, line: string): Promise<Omit<Result, 'records'>>
  complete(place: Place, typed: string): Promise<Completion>
  /** Takes on an invite if its cabal is saved already, and else gives nothing. */
  rejoin(invite: Invite): Promise<Place | undefined>
  setUp(setup: Setup): Promise<Place>
  cancelTransfers(): Promise<void>
  /** Remembers the place for the next start, and goes offline. */
  close(place: Place | undefined): Promise<void>
}

/** What the screen does for the worker. */
export interface Screen {
  /** The last snapshot is out of date. */
  stale(): void
  /** By default, in the place that is shown. */
  notify(text: string, tone: Tone, place?: Place): void
  pickMessage(options: PickOptions): Promise<Pick<Entry, 'hash' | 'file'> | undefined>
  showQr(text: string): void
  addCabal(invite: Invite): Promise<void>
  newCabal(name: string | undefined): void
  quit(): void
}

export type Tone = 'info' | 'warning' | 'error'
