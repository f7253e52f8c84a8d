import type { Hash, ModerationPost } from '@cable/codec'
import { type Action, everyCase, type Measure, reaches } from './actions.ts'
import { contextOf, isValid } from './posts.ts'
import type { Resolution } from './resolution.ts'
import type { ModerationEffect, ModerationLogEntry, PostSummary } from './types.ts'

/** Whether a post is of a type that a measure may touch (moderation 5.1.3.4 to 5.1.3.6). */
export function isSubjectTo(measure: Measure, { type }: PostSummary): boolean {
  return type === 'text' || type === (measure === 'drop-post' ? 'topic' : 'extension')
}

export function writeLog(
  resolution: Resolution,
  find: (hash: Hash) => PostSummary | undefined,
): ModerationLogEntry[] {
  const { self, posts, valid, roles, cases, blockCases, declined } = resolution
  const effects = roles.effects()
  const note = (post: ModerationPost, effect: ModerationEffect): void => {
    effects.set(post, combine(effects.get(post) ?? effect, effect))
  }

  for (const [measure, target, filed] of everyCase(cases)) {
    const named = measure === 'hide-post' || measure === 'drop-post' ? find(target) : undefined
    const subject = measure === 'hide-user' ? target : named?.author
    const misses = (action: Action): boolean =>
      named !== undefined && (!isSubjectTo(measure, named) || !reaches(action, contextOf(named.channel)))
    for (const action of filed.actions) {
      note(action.post, misses(action) ? 'invalid' : filed.effectOf(action, roles, subject))
    }
  }
  for (const post of valid) {
    if (post.type === 'role' && declined.has(post.recipient)) note(post, 'declined')
    if ((post.type !== 'block' && post.type !== 'unblock') || !roles.isCandidate(post.author)) continue
    for (const user of post.recipients) {
      const blockCase = user === post.author ? undefined : blockCases.get(user)
      if (blockCase) note(post, blockCase.effectOf(post))
    }
  }
  return posts.map((post) => ({
    post,
    effect: isValid(post, self) ? (effects.get(post) ?? 'no-authority') : 'invalid',
  }))
}

/** One word for a post with several recipients. */
function combine(first: ModerationEffect, second: ModerationEffect): ModerationEffect {
  if (first === second) return first
  const tookEffect = [first, second].some((effect) => effect === 'applied' || effect === 'partly-applied')
  return tookEffect ? 'partly-applied' : first
}
