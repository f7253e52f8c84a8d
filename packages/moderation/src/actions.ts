import type { ModerationAction, PostOf, PublicKey } from '@cable/codec'
import { obtain } from './maps.ts'
import { CABAL, contextOf } from './posts.ts'
import type { Roles } from './roles.ts'
import type { ModerationEffect } from './types.ts'

type ActionPost = PostOf<'moderation'>
type ActionBody = Pick<ActionPost, 'action' | 'channel' | 'recipients'>

/** The four things that a `post/moderation` can do, or undo. */
export type Measure = 'hide-user' | 'hide-post' | 'drop-post' | 'drop-channel'

export const MEASURE: Record<ModerationAction, Measure> = {
  'hide-user': 'hide-user',
  'unhide-user': 'hide-user',
  'hide-post': 'hide-post',
  'unhide-post': 'hide-post',
  'drop-post': 'drop-post',
  'undrop-post': 'drop-post',
  'drop-channel': 'drop-channel',
  'undrop-channel': 'drop-channel',
}

export interface Action {
  readonly post: ActionPost
  readonly context: string
  /** True for a hide or a drop, false for its undoing. */
  readonly imposes: boolean
}

/** The users, posts or channel that an action names. */
export function targetsOf({ action, channel, recipients }: ActionBody): readonly string[] {
  return MEASURE[action] === 'drop-channel' ? [contextOf(channel)] : recipients
}

/** All the actions of one measure on one user, post or channel. */
export class Case {
  /** Oldest first. */
  readonly actions: Action[] = []
  #relevant: Set<Action> | undefined
  #contexts: Set<string> | undefined
  #rulings: Map<string, Action | null> | undefined

  /** The actions that their own author has not since reversed, newest first (moderation 4.4.2). */
  get relevant(): ReadonlySet<Action> {
    if (this.#relevant) return this.#relevant
    this.#relevant = new Set(this.actions.toReversed())
    if (this.actions.length === 1) return this.#relevant
    const seen = new Set<string>()
    for (const action of this.#relevant) {
      const voice = `${action.post.author} ${action.context}`
      if (seen.has(`${!action.imposes} ${voice}`)) this.#relevant.delete(action)
      seen.add(`${action.imposes} ${voice}`)
    }
    return this.#relevant
  }

  get contexts(): ReadonlySet<string> {
    this.#contexts ??= new Set(this.actions.map((action) => action.context))
    return this.#contexts
  }

  /**
   * The action that decides the case in a context: the local user's newest, or else the newest of all
   * (moderation 4.4.5). `subject` is the user whom the case affects, where that is known.
   */
  ruling(roles: Roles, context: string, subject?: PublicKey): Action | undefined {
    const isNamed = this.contexts.has(context)
    if (!isNamed && !this.contexts.has(CABAL)) return undefined
    // Channels that nothing singles out share the cabal's ruling, so chat cannot grow this table.
    const distinct = isNamed || roles.hasOwnRoles(context) ? context : CABAL
    this.#rulings ??= new Map()
    const key = subject === undefined ? `?${distinct}` : `!${distinct}`
    return obtain(this.#rulings, key, () => this.#decide(roles, distinct, subject) ?? null) ?? undefined
  }

  equals(other: Case | undefined): boolean {
    return (
      this.actions.length === other?.actions.length &&
      this.actions.every(({ post }, index) => post.hash === other.actions[index]?.post.hash)
    )
  }

  effectOf(action: Action, roles: Roles, subject?: PublicKey): ModerationEffect {
    const objection = objectionTo(action, roles, action.context, subject)
    if (objection) return objection
    if (!this.relevant.has(action)) return 'superseded'
    const ruling = this.ruling(roles, action.context, subject)
    if (ruling?.imposes === action.imposes) return 'applied'
    return ruling?.post.author === action.post.author ? 'superseded' : 'overruled'
  }

  #decide(roles: Roles, context: string, subject?: PublicKey): Action | undefined {
    let newest: Action | undefined
    for (const action of this.relevant) {
      if (!reaches(action, context)) continue
      if (action.post.author === roles.self) return action
      if (!newest && !objectionTo(action, roles, context, subject)) newest = action
    }
    return newest
  }
}

/**
 * An action with no channel is cabal-wide (moderation 4.1.1). One on a post should name that post's channel
 * (5.1.3.2), but existing clients never do.
 */
export function reaches(action: Action, context: string): boolean {
  return action.context === context || action.context === CABAL
}

/** Why an action does not count in a context, judged by the roles at its timestamp (moderation 4.4.3, 4.4.5). */
function objectionTo(
  action: Action,
  roles: Roles,
  context: string,
  subject: PublicKey | undefined,
): 'no-authority' | 'protected' | undefined {
  const { author, timestamp } = action.post
  if (author === roles.self) return undefined
  if (!roles.hadAuthority(author, action.context, timestamp)) return 'no-authority'
  if (!roles.hadAuthority(author, context, timestamp)) return 'no-authority'
  if (subject === undefined) return undefined
  // Someone who was hidden and then promoted can be unhidden, but not by themselves.
  const isProtected = action.imposes ? roles.hadAuthority(subject, context, timestamp) : subject === author
  return isProtected ? 'protected' : undefined
}

export type Cases = Record<Measure, Map<string, Case>>

/** Files `posts`, which are oldest first, under their measure and each of their targets. */
export function fileCases(posts: Iterable<ActionPost>): Cases {
  const cases: Cases = {
    'hide-user': new Map(),
    'hide-post': new Map(),
    'drop-post': new Map(),
    'drop-channel': new Map(),
  }
  for (const post of posts) {
    const measure = MEASURE[post.action]
    const action = { post, context: contextOf(post.channel), imposes: post.action === measure }
    for (const target of targetsOf(post)) {
      const { actions } = obtain(cases[measure], target, () => new Case())
      if (actions.at(-1) !== action) actions.push(action)
    }
  }
  return cases
}

export function* everyCase(cases: Cases): Iterable<[Measure, string, Case]> {
  for (const measure of new Set(Object.values(MEASURE))) {
    for (const [target, filed] of cases[measure]) yield [measure, target, filed]
  }
}
