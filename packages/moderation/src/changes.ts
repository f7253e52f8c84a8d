import type { Hash, PublicKey } from '@cable/codec'
import type { Resolution } from './resolution.ts'
import type { ModerationChanges } from './types.ts'

export function changesBetween(then: Resolution, now: Resolution): ModerationChanges {
  const lifted =
    missingFrom(now.droppedChannels, then.droppedChannels).length > 0 ||
    missingFrom(now.refused, then.refused).length > 0 ||
    missingFrom(now.declined, then.declined).length > 0 ||
    usersDroppedFurther(now, then).length > 0 ||
    postsDroppedOnlyIn(then, now).length > 0 ||
    [...then.blockCases].some(([user, { blocked }]) => blocked && !now.blockCases.get(user)?.blocked) ||
    now.publicBlocks.liftedSince(then.publicBlocks)
  const dropped = {
    posts: [...new Set([...postsDroppedOnlyIn(now, then), ...postsToJudgeAgain(then, now)])],
    channels: missingFrom(then.droppedChannels, now.droppedChannels),
    users: usersDroppedFurther(then, now),
  }
  return { dropped, lifted }
}

export function dropsHash({ cases, roles }: Resolution, hash: Hash, context: string): boolean {
  return cases['drop-post'].get(hash)?.ruling(roles, context)?.imposes === true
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

function postsDroppedOnlyIn(one: Resolution, other: Resolution): Hash[] {
  const hashes: Hash[] = []
  const sameRoles = one.roles.equals(other.roles)
  for (const [hash, filed] of one.cases['drop-post']) {
    if (sameRoles && filed.equals(other.cases['drop-post'].get(hash))) continue
    const differs = (context: string): boolean =>
      dropsHash(one, hash, context) && !dropsHash(other, hash, context)
    if ([...filed.contexts].some(differs)) hashes.push(hash)
  }
  return hashes
}

/** A post that its author's role shielded from a drop may have lost that shield, or met a second drop. */
function postsToJudgeAgain(then: Resolution, now: Resolution): Hash[] {
  const sameRoles = now.roles.equals(then.roles)
  const hashes: Hash[] = []
  for (const [hash, filed] of now.cases['drop-post']) {
    const isSettled = sameRoles || filed.actions.every(({ post }) => post.author === now.self)
    if (isSettled && filed.equals(then.cases['drop-post'].get(hash))) continue
    if ([...filed.contexts].some((context) => dropsHash(now, hash, context))) hashes.push(hash)
  }
  return hashes
}
