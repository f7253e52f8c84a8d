// The users here have no authority over the host, so these checks change nothing that its user sees.
import { type Hash, type Post, toHex } from '@cable/codec'
import type { Identity } from '@cable/crypto'
import type { Probe } from '../probe.ts'
import { type Check, demand, Untested } from '../types.ts'
import { texts } from './history.ts'
import { keeps } from './posts.ts'
import { info } from './state.ts'

const OPEN = { reason: 'A conformance test.', localOnly: false }

function role(probe: Probe, recipient: Identity, localOnly = false): Post {
  const { channel } = probe
  const body = { ...OPEN, localOnly, channel, recipient: toHex(recipient.publicKey) }
  return probe.sign(probe.newUser(), { type: 'role', ...body, role: 'mod' })
}

function block(probe: Probe, author: Identity, user: Identity, notify = false): Post {
  return probe.sign(author, {
    type: 'block',
    ...OPEN,
    recipients: [toHex(user.publicKey)],
    drop: false,
    notify,
  })
}

const moderationState = (probe: Probe, oldest = 0): Promise<Hash[]> =>
  probe.list({ type: 'moderation-state-request', channels: [probe.channel], future: false, oldest })

const isListed = (probe: Probe, post: Post, oldest = 0): Promise<boolean> =>
  probe.eventually(async () => (await moderationState(probe, oldest)).includes(post.hash))

/** One user blocks another. Says which posts each is then served, over a connection in their own name. */
async function blocking(probe: Probe, notify: boolean) {
  const [bystander] = await probe.once(texts)
  const [blocker, blocked] = [probe.newUser(), probe.newUser()]
  const [byBlocker, byBlocked] = [probe.text(blocker), probe.text(blocked)]
  const notice = block(probe, blocker, blocked, notify)
  await probe.publish(byBlocker, byBlocked)
  await probe.publish(notice)
  await probe.quiet()
  const servedTo = async (identity: Identity): Promise<Hash[]> => {
    const hashes = await probe.served(
      [bystander, byBlocker, byBlocked, notice],
      await probe.connect({ identity }),
    )
    if (hashes.includes(bystander.hash)) return hashes
    throw new Untested("The host does not serve these users a third user's post either.")
  }
  const [toBlocker, toBlocked] = [await servedTo(blocker), await servedTo(blocked)]
  return {
    blockerGetsPosts: toBlocker.includes(byBlocked.hash),
    blockedGetsPosts: toBlocked.includes(byBlocker.hash),
    blockedGetsNotice: toBlocked.includes(notice.hash),
  }
}

const silentBlock = (probe: Probe) => blocking(probe, false)

export const moderationChecks: Check[] = [
  {
    id: 'roles-listed',
    section: 'moderation 5.2.1.1',
    level: 'SHOULD',
    title: 'lists a role as moderation state',
    async run(probe) {
      await probe.once(texts)
      const post = role(probe, probe.newUser())
      await probe.publish(post)
      demand(await isListed(probe, post), 'It is not listed.')
    },
  },
  {
    id: 'old-blocks-listed',
    section: 'moderation 5.2.1.1',
    level: 'SHOULD',
    title: 'lists a block that is older than oldest',
    async run(probe) {
      await probe.once(texts)
      const post = block(probe, probe.newUser(), probe.newUser(), true)
      await probe.publish(post)
      demand(await isListed(probe, post, post.timestamp + 1000), 'It is not listed.')
    },
  },
  {
    id: 'declined-roles',
    section: 'moderation 5.2.1.1',
    level: 'MUST',
    title: 'lists no role of a user who declines roles',
    async run(probe) {
      await probe.once(texts)
      const user = probe.newUser()
      const post = role(probe, user)
      await probe.publish(post)
      if (!(await isListed(probe, post))) throw new Untested('The host lists no role of this user anyway.')
      const join = probe.sign(user, { type: 'join', channel: probe.channel })
      await probe.publish(join, info(probe, user, { acceptsRoles: false }))
      demand(
        await probe.eventually(async () => !(await moderationState(probe)).includes(post.hash)),
        'It is still listed.',
      )
    },
  },
  {
    id: 'local-only',
    section: 'moderation 4.5',
    level: 'MUST',
    title: 'passes on no local-only post',
    async run(probe) {
      await probe.once(texts)
      const post = role(probe, probe.newUser(), true)
      await probe.deliver([post])
      demand(!(await keeps(probe, post)), 'The host serves it.')
      demand(!(await moderationState(probe)).includes(post.hash), 'The host lists its hash.')
    },
  },
  {
    id: 'block-to-blocked',
    section: 'moderation 4.6.1.1',
    level: 'MUST',
    title: 'serves a blocked user no post of the blocker',
    encrypted: true,
    run: async (probe) => demand(!(await probe.once(silentBlock)).blockedGetsPosts, 'The host served one.'),
  },
  {
    id: 'block-to-blocker',
    section: 'moderation 4.6.1.1',
    level: 'MUST',
    title: 'serves a blocker no post of the blocked user',
    encrypted: true,
    run: async (probe) => demand(!(await probe.once(silentBlock)).blockerGetsPosts, 'The host served one.'),
  },
  {
    id: 'silent-block',
    section: 'moderation 5.1.4',
    level: 'MUST',
    title: 'keeps a block with notify = 0 from the blocked user',
    encrypted: true,
    run: async (probe) => demand(!(await probe.once(silentBlock)).blockedGetsNotice, 'The host served it.'),
  },
  {
    id: 'notifying-block',
    section: 'moderation 5.1.4',
    level: 'MUST',
    title: 'serves a block with notify = 1 to the blocked user',
    encrypted: true,
    run: async (probe) => demand((await blocking(probe, true)).blockedGetsNotice, 'The host withheld it.'),
  },
]
