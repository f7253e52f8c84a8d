import type { Hash, ModerationPost, Post, PostBody, PublicKey } from '@cable/codec'
import { everyCase, fileCases, MEASURE, reaches, targetsOf } from './actions.ts'
import { CABAL, contextOf } from './posts.ts'
import type { Resolution } from './resolution.ts'
import type { Withholding } from './types.ts'

type BodyOf<T> = Extract<PostBody, { type: T }>

/** What a peer that holds one of `keys` must not get (moderation 4.5, 4.6.1.1, 5.1.4). */
export function withholdingFrom(resolution: Resolution, keys: readonly PublicKey[]): Withholding {
  const { self, declined, publicBlocks, blockCases } = resolution
  const peer = new Set(keys)
  const authors = new Set<PublicKey>()
  const notices = new Set<Hash>()
  for (const key of peer) {
    const standing = publicBlocks.standingOf(key)
    for (const notice of standing.notices) notices.add(notice)
    // Our own word is judged with our local-only posts and our authorities' blocks, just below.
    for (const blocker of standing.blockers.keys()) if (blocker !== self) authors.add(blocker)
    if (blockCases.get(key)?.blocked) authors.add(self)
    for (const blocked of publicBlocks.blockedBy(key)) authors.add(blocked)
  }

  function withholds(post: Post): boolean {
    if ('localOnly' in post && post.localOnly) return true
    if (post.type === 'role' && declined.has(post.recipient)) return true
    const isBlockPost = post.type === 'block' || post.type === 'unblock'
    // An unauthenticated peer could be anyone, the recipient of a silent block included.
    if (isBlockPost && peer.size === 0) return !publicBlocks.isNoticeToAll(post)
    if (isBlockPost && post.recipients.some((user) => peer.has(user) && user !== post.author)) {
      return post.type === 'block' ? !post.notify : !notices.has(post.hash)
    }
    return authors.has(post.author)
  }
  return { authors, withholds }
}

/** Everything that a Moderation State Request can return, oldest first (moderation 5.2.1.1). */
export function sharedState({ valid, declined }: Resolution): ModerationPost[] {
  // A local-only undo leaves the public action standing for others: its absence would give the undo away.
  const shared = valid.filter((post) => !post.localOnly)
  const relevant = new Set<ModerationPost>()
  for (const [, , filed] of everyCase(fileCases(shared.filter((post) => post.type === 'moderation')))) {
    for (const { post } of filed.relevant) relevant.add(post)
  }
  return shared.filter((post) => {
    if (post.type === 'role') return !declined.has(post.recipient)
    return post.type !== 'moderation' || relevant.has(post)
  })
}

/** Whether `body`, posted now by the local user, would take back a local-only post (moderation 4.5.1). */
export function undoesLocalOnly(resolution: Resolution, body: PostBody): boolean {
  const own = resolution.valid.filter((post) => post.author === resolution.self)
  if (body.type === 'role') return lowersLocalRole(own, body)
  if (body.type === 'unblock') return body.recipients.some((user) => liftsLocalBlock(own, user, body.undrop))
  if (body.type !== 'moderation' || body.action === MEASURE[body.action]) return false

  const context = contextOf(body.channel)
  const measure = MEASURE[body.action]
  return targetsOf(body).some((target) => {
    const relevant = [...(resolution.cases[measure].get(target)?.relevant ?? [])]
    const actions = relevant.filter(({ post }) => post.author === resolution.self)
    return actions.some((action, index) => {
      if (!action.imposes || !action.post.localOnly) return false
      const where = context === CABAL ? action.context : context
      const isUndone = actions.slice(0, index).some((newer) => !newer.imposes && reaches(newer, where))
      return reaches(action, where) && !isUndone
    })
  })
}

const CAPABILITIES = { user: 0, mod: 1, admin: 2 }

function lowersLocalRole(own: readonly ModerationPost[], body: BodyOf<'role'>): boolean {
  const context = contextOf(body.channel)
  const replaced = own
    .filter((post) => post.type === 'role')
    .findLast((post) => post.recipient === body.recipient && contextOf(post.channel) === context)
  return replaced?.localOnly === true && CAPABILITIES[body.role] < CAPABILITIES[replaced.role]
}

function liftsLocalBlock(own: readonly ModerationPost[], user: PublicKey, undrop: boolean): boolean {
  let blocked = false
  let dropped = false
  for (const post of own) {
    if (post.type === 'block' && post.localOnly && post.recipients.includes(user)) {
      blocked = true
      dropped ||= post.drop
    } else if (post.type === 'unblock' && post.recipients.includes(user)) {
      blocked = false
      dropped &&= !post.undrop
    }
  }
  return blocked || (dropped && undrop)
}
