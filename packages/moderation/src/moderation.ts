import type { Hash, ModerationPost, Post, PostBody, PublicKey, Role } from '@cable/codec'
import type { Measure } from './actions.ts'
import { changesBetween, droppedBefore } from './changes.ts'
import { isSubjectTo, writeLog } from './log.ts'
import { CABAL, contextOf } from './posts.ts'
import { type Resolution, resolve } from './resolution.ts'
import { sharedState, undoesLocalOnly, withholdingFrom } from './sharing.ts'
import type {
  ModerationChanges,
  ModerationLogEntry,
  ModerationOptions,
  PostSummary,
  RoleAssignment,
  Withholding,
} from './types.ts'

/**
 * Works out roles and effects from one user's point of view. The result depends on the set of posts, never
 * on their order.
 *
 * @param posts Every moderation post held, local-only ones too. Signatures are not checked here, and
 * deleted posts must be left out.
 */
export function resolveModeration(posts: Iterable<ModerationPost>, options: ModerationOptions): Moderation {
  return new Moderation(posts, options)
}

/** Roles and effects rest on these, so no drop or block may remove them. */
const ALWAYS_KEPT: ReadonlySet<Post['type']> = new Set(['delete', 'role', 'moderation', 'block', 'unblock'])

/**
 * The roles and effects that follow from one set of moderation posts. It never changes: resolve again when
 * the set does. Channels may be given in any spelling.
 */
export class Moderation {
  readonly #resolution: Resolution
  #shared: ModerationPost[] | undefined

  /** @hidden */
  constructor(posts: Iterable<ModerationPost>, options: ModerationOptions) {
    this.#resolution = resolve(posts, options)
  }

  /** A user's role in a channel or, without one, in the cabal. */
  role(user: PublicKey, channel?: string): Role {
    return this.#resolution.roles.current(user, contextOf(channel))
  }

  /** The cabal's admins and mods, the local user first, and then every role that differs in a channel. */
  roles(): RoleAssignment[] {
    return this.#resolution.roles.assignments()
  }

  /** Whether a text or extension post must not be displayed, because it or its author is hidden. */
  hides(post: PostSummary): boolean {
    if (!isSubjectTo('hide-post', post)) return false
    return this.hidesUser(post.author, post.channel) || this.#names('hide-post', post)
  }

  /** Whether a user is hidden in a channel or, without one, in the cabal. */
  hidesUser(user: PublicKey, channel?: string): boolean {
    const { cases, roles } = this.#resolution
    return cases['hide-user'].get(user)?.ruling(roles, contextOf(channel), user)?.imposes === true
  }

  /**
   * Whether a post must not be on disk, because it, its channel or its author is dropped. Never true for
   * deletes and moderation posts.
   */
  drops(post: PostSummary): boolean {
    if (ALWAYS_KEPT.has(post.type)) return false
    return (
      post.timestamp < droppedBefore(this.#resolution, post.author) ||
      (post.channel !== undefined && this.dropsChannel(post.channel)) ||
      (isSubjectTo('drop-post', post) && this.#names('drop-post', post))
    )
  }

  /**
   * Whether a post must not be stored if it arrives now: it is dropped, or we block its author, or its author
   * has notified us of a block. Never true for deletes and moderation posts.
   */
  refuses(post: PostSummary): boolean {
    return this.drops(post) || (this.#resolution.refused.has(post.author) && !ALWAYS_KEPT.has(post.type))
  }

  /** Whether a channel is dropped, and so must be neither requested nor listed. */
  dropsChannel(channel: string): boolean {
    const { droppedChannels } = this.#resolution
    return droppedChannels.size > 0 && droppedChannels.has(contextOf(channel))
  }

  /** The dropped channels, each as its oldest action spells it. Ask peers for their moderation, to hear of an undrop. */
  droppedChannels(): string[] {
    const { cases, droppedChannels } = this.#resolution
    return [...droppedChannels].flatMap(
      (name) => cases['drop-channel'].get(name)?.actions[0]?.post.channel ?? [],
    )
  }

  /**
   * Whether a drop in force names this hash in this channel. A hash shows neither type nor author, so the post
   * may still be one that such a drop cannot touch: judge a post that is at hand with `drops`.
   */
  dropsHash(hash: Hash, channel: string): boolean {
    const { cases, roles } = this.#resolution
    return cases['drop-post'].get(hash)?.ruling(roles, contextOf(channel))?.imposes === true
  }

  /**
   * Whether a hash that was never seen should not be requested, because the local user has dropped it. What
   * only others have dropped must be fetched once, to see whether they may (moderation 4.4.5, 5.1.3.6).
   */
  refusesHash(hash: Hash, channel: string): boolean {
    const { cases, roles, self } = this.#resolution
    const ruling = cases['drop-post'].get(hash)?.ruling(roles, contextOf(channel))
    return ruling?.imposes === true && ruling.post.author === self
  }

  /** Whether the local user blocks a user, in person or through an authority. */
  blocks(user: PublicKey): boolean {
    return this.#resolution.blockCases.get(user)?.blocked === true
  }

  /**
   * What must be kept from a peer. The result holds for as long as this resolution.
   *
   * @param peer The keys that the peer may have; none if the connection is not authenticated.
   */
  withholding(peer: readonly PublicKey[]): Withholding {
    return withholdingFrom(this.#resolution, peer)
  }

  /**
   * The posts that answer a Moderation State Request, oldest first, still to be passed through `withholding`.
   * Superseded roles are among them, since they prove who had authority when. Local-only posts are not.
   */
  state(request: {
    /** The channels asked for. Cabal-wide posts are always included. */
    channels: readonly string[]
    /** Older roles and actions are left out. Blocks and unblocks never are. */
    oldest: number
  }): ModerationPost[] {
    const contexts = new Set([CABAL, ...request.channels.map(contextOf)])
    this.#shared ??= sharedState(this.#resolution)
    return this.#shared.filter((post) => {
      if (post.type === 'block' || post.type === 'unblock') return true
      return post.timestamp >= request.oldest && contexts.has(contextOf(post.channel))
    })
  }

  /** Every moderation post, oldest first, with what became of it. */
  log(options?: {
    /**
     * Looks up a post that an action names. Without it, an action is not reported as `protected` when that
     * post is an authority's, nor as `invalid` when it has another type or channel.
     */
    find?: (hash: Hash) => PostSummary | undefined
  }): ModerationLogEntry[] {
    return writeLog(this.#resolution, options?.find ?? (() => undefined))
  }

  /** Whether a new post by the local user takes back a local-only one, and so must be local-only too. */
  mustBeLocalOnly(body: PostBody): boolean {
    return undoesLocalOnly(this.#resolution, body)
  }

  /** What has been dropped or lifted since an earlier resolution for the same user. */
  changesSince(earlier: Moderation): ModerationChanges {
    return changesBetween(earlier.#resolution, this.#resolution)
  }

  /** Whether a hide or a drop in force names this very post. */
  #names(measure: Measure, post: PostSummary): boolean {
    const { cases, roles } = this.#resolution
    return (
      cases[measure].get(post.hash)?.ruling(roles, contextOf(post.channel), post.author)?.imposes === true
    )
  }
}
