import type { Hash, PublicKey } from '@cable/codec'
import type { Resolution } from './resolution.ts'
import type { ModerationChanges } from './types.ts'

export function changesBetween(then: Resolution, now: Resolution): ModerationChanges {
  const lifted =
    missingFrom(now.droppedChannels, then.droppedChannels).length > 0 ||
    missingFrom(now.refused, then.refused).length > 0 ||
    missingFrom(now.declined, then.declined).length > 0 ||
    usersDroppedFurther(now, then).length > 0 ||
    postsToJudgeAgain(then, now).length > 0 ||
    [...then.blockCases].some(([user, { blocked }]) => blocked && !now.blockCases.get(user)?.blocked) ||
    now.publicBlocks.liftedSince(then.publicBlocks)
  const dropped = {
    posts: postsToJudgeAgain(now, then),
    channels: missingFrom(then.droppedChannels, now.droppedChannels),
    users: usersDroppedFurther(then, now),
  }
  return { dropped, lifted }
}

export function droppedBefore({ blockCases }: Resolution, user: PublicKey): number {
  return blockCases.get(user)?.droppedBefore ?? -Infinity
}

function missingFrom(set: ReadonlySet<string>, items: Iterable<string>): string[] {
  return [...items].filter((item) => !set.has(item))
}

function usersDroppedFurther(from: Resolution, to: Resolution): PublicKey[] {
  return [...to.blockCases.keys()].filter((user) => droppedBefore(to, user) > droppedBefore(from, user))
}

/**
 * The posts that `one` may drop and `other` may judge otherwise. Whether they do depends on each post's author,
 * whom a hash does not show.
 */
function postsToJudgeAgain(one: Resolution, other: Resolution): Hash[] {
  const sameRoles = one.roles.equals(other.roles)
  const hashes: Hash[] = []
  for (const [hash, filed] of one.cases['drop-post']) {
    const isSettled = sameRoles || filed.actions.every(({ post }) => post.author === one.self)
    if (isSettled && filed.equals(other.cases['drop-post'].get(hash))) continue
    if ([...filed.relevant].some(({ imposes }) => imposes)) hashes.push(hash)
  }
  return hashes
}
