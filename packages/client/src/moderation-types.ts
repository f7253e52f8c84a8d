import type { Hash, ModerationAction, Role } from '@cable/codec'
import type { ModerationEffect } from '@cable/moderation'
import type { Authored, Profile } from './types.ts'

/** What every moderation action takes. */
export interface ActionOptions {
  /** Why, in up to 128 characters. Everyone who gets the action can read it. */
  reason?: string
  /** Keeps the action on this host. Undoing a local-only action is always local-only (moderation 4.5.1). */
  localOnly?: boolean
}

/** An action that may be limited to one channel. */
export interface ScopedActionOptions extends ActionOptions {
  /** By default, the whole cabal. */
  channel?: string
}

/** How to block. */
export interface BlockOptions extends ActionOptions {
  /** Also removes the user's posts from this host. */
  drop?: boolean
  /** Lets the user learn of the block. */
  notify?: boolean
}

/** How to unblock. */
export interface UnblockOptions extends ActionOptions {
  /** Also fetches the user's dropped posts again. */
  undrop?: boolean
}

/** A role that is in force. */
export interface RoleHolder extends Profile {
  /** What they may do. */
  role: Role
  /** Where: `''` is the whole cabal. */
  channel: string
}

/** The roles that came with the invite (moderation 4.7). */
export interface Seed {
  /** Who was trusted, and as what. */
  roles: RoleHolder[]
  /** When the local user revoked the seed, if they have. */
  revokedAt: number | undefined
}

/** A moderation post, and what came of it on this host. */
export interface ModerationEntry extends Authored {
  /** What the author did. */
  action: ModerationAction | 'role' | 'block' | 'unblock'
  /** The users acted on. */
  users: Profile[]
  /** The posts acted on. */
  posts: Hash[]
  /** The channel acted on or in; `''` is the whole cabal. */
  channel: string
  /** The role given, when the action is `role`. */
  role?: Role
  /** On a block: whether it also drops the users' posts. */
  drop?: boolean
  /** On a block: whether the users may learn of it. */
  notify?: boolean
  /** On an unblock: whether it also undoes a drop. */
  undrop?: boolean
  /** The author's reason, or `''`. */
  reason: string
  /** Whether it never leaves this host. */
  localOnly: boolean
  /**
   * Whether it is in force: `applied`, or `partly-applied` to some of its targets. If not, why: it was
   * `superseded` by its author or `overruled` by another; its author had `no-authority`; its target is a
   * `protected` authority or has `declined` roles; or it is `invalid`.
   */
  effect: ModerationEffect
}
