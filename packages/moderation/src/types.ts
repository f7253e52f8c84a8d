import type { Hash, ModerationPost, Post, PublicKey, Role, SeedRole } from '@cable/codec'

/** As much of a post as moderation needs to judge it. Every `Post` is one. */
export interface PostSummary {
  /** The post's hash. */
  readonly hash: Hash
  /** Who signed it. */
  readonly author: PublicKey
  /** Its type. */
  readonly type: Post['type']
  /** When its author says it was written, in milliseconds since the epoch. */
  readonly timestamp: number
  /** Its channel in any spelling, if it has one. */
  readonly channel?: string
}

/** The default roles that a user joined with (moderation 4.7). */
export interface ModerationSeed {
  /** Who starts as an admin or a mod. */
  readonly roles: readonly SeedRole[]
  /** When the local user revoked the seed. It gives no authority to posts stamped later. */
  readonly revokedAt?: number
}

/** The point of view from which moderation posts are resolved. */
export interface ModerationOptions {
  /** The local user. */
  readonly self: PublicKey
  /** The seed that the local user joined with. */
  readonly seed?: ModerationSeed
  /** The users whose latest `post/info` sets `accept-role` to 0. */
  readonly declined?: ReadonlySet<PublicKey>
}

/** The role that a user holds in one context. */
export interface RoleAssignment {
  /** Who holds it. */
  readonly publicKey: PublicKey
  /** The role. */
  readonly role: Role
  /** The channel, or `''` for the whole cabal. */
  readonly channel: string
}

/**
 * What became of a moderation post.
 *
 * - `applied`: it is in force.
 * - `partly-applied`: it is in force for some of its recipients, or in some channels only.
 * - `superseded`: its author has since replaced or undone it.
 * - `overruled`: the local user, a higher role or a newer action says otherwise.
 * - `no-authority`: its author lacked the role at the time or, for a role post, has lost it since.
 * - `protected`: it is aimed at the local user or another authority.
 * - `declined`: it gives a role to a user who accepts none.
 * - `invalid`: the specification forbids it, as it does a role for oneself.
 */
export type ModerationEffect =
  | 'applied'
  | 'partly-applied'
  | 'superseded'
  | 'overruled'
  | 'no-authority'
  | 'protected'
  | 'declined'
  | 'invalid'

/** One line of the moderation log. */
export interface ModerationLogEntry {
  /** Who did what, when and why. */
  readonly post: ModerationPost
  /** Whether it took effect. */
  readonly effect: ModerationEffect
}

/** What must not be sent to one peer. */
export interface Withholding {
  /** The users whose posts the peer must not get, but for block notices addressed to it. */
  readonly authors: ReadonlySet<PublicKey>
  /** Whether this post, and its hash, must be kept from the peer. Covers `authors` and every other rule. */
  withholds(post: Post): boolean
}

/** What a store has to do about the difference between two resolutions. */
export interface ModerationChanges {
  /** Where to look for posts that are newly dropped. Remove those for which `drops` is true. */
  readonly dropped: {
    /** Posts named by a drop. */
    readonly posts: Hash[]
    /** Dropped channels, as `foldChannel` spells them. */
    readonly channels: string[]
    /** Users of whom more is dropped than before. */
    readonly users: PublicKey[]
  }
  /** Whether something that was refused or withheld may no longer be, so that it is worth syncing again. */
  readonly lifted: boolean
}
