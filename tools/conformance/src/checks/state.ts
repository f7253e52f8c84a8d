import { type Hash, type MessageBody, type Post, updateInfo } from '@cable/codec'
import type { Identity } from '@cable/crypto'
import type { Probe } from '../probe.ts'
import { type Check, demand, Untested } from '../types.ts'
import { texts } from './history.ts'

const stateRequest = ({ channel }: Probe, future: boolean): MessageBody => ({
  type: 'channel-state-request',
  channel,
  future,
})

function topic(probe: Probe, author: Identity, after?: Post): Post {
  return probe.sign(
    author,
    { type: 'topic', channel: probe.channel, topic: 'A conformance test.' },
    { links: after ? [after.hash] : [] },
  )
}

export function info(
  probe: Probe,
  author: Identity,
  change: { name?: string; acceptsRoles?: boolean },
): Post {
  const layout = probe.isLegacy ? 'earlier' : undefined
  return probe.sign(author, { type: 'info', pairs: updateInfo([], change), layout })
}

/** Gives the channel a member with a name, and two topics, and asks for its state. */
async function state(probe: Probe) {
  const [text] = await probe.once(texts)
  const user = probe.newUser()
  const join = probe.sign(user, { type: 'join', channel: probe.channel })
  const oldTopic = topic(probe, user, join)
  const current = {
    join,
    topic: topic(probe, user, oldTopic),
    info: info(probe, user, { name: 'conformance' }),
  }
  await probe.publish(oldTopic, ...Object.values(current))
  const missingFrom = (hashes: Hash[]): string[] =>
    Object.entries(current).flatMap(([type, { hash }]) => (hashes.includes(hash) ? [] : [`post/${type}`]))
  let hashes: Hash[] = []
  // A host may serve a post a moment before it has indexed it.
  await probe.eventually(async () => {
    hashes = await probe.list(stateRequest(probe, false))
    return missingFrom(hashes).length === 0
  })
  return {
    missing: missingFrom(hashes),
    hasChat: hashes.includes(text.hash),
    hasOld: hashes.includes(oldTopic.hash),
  }
}

export const stateChecks: Check[] = [
  {
    id: 'state',
    section: 'wire 5.4.4',
    level: 'SHOULD',
    title: "lists the topic, and each member's join and info, as channel state",
    async run(probe) {
      const { missing } = await probe.once(state)
      demand(missing.length === 0, `Missing: ${missing.join(', ')}.`)
    },
  },
  {
    id: 'state-current',
    section: 'wire 6.3.2.4',
    level: 'MUST',
    title: 'lists only the current state',
    run: async (probe) =>
      demand(!(await probe.once(state)).hasOld, 'A topic that has been replaced is listed.'),
  },
  {
    id: 'state-no-chat',
    section: 'wire 6.3.2.4',
    level: 'SHOULD',
    title: 'lists no text as state',
    run: async (probe) => demand(!(await probe.once(state)).hasChat, 'A text is listed.'),
  },
  {
    id: 'state-live',
    section: 'wire 6.3.2.4',
    level: 'SHOULD',
    title: 'announces a new topic when future is 1',
    async run(probe) {
      await probe.once(texts)
      const [answer, link] = await probe.subscribe(stateRequest(probe, true))
      const post = topic(probe, probe.newUser())
      await probe.publish(post)
      await link.expect(() => answer.hashes.includes(post.hash), 'It was not announced')
    },
  },
  {
    id: 'state-fallback',
    section: 'wire 6.3.2.4',
    level: 'MUST',
    title: 'announces the topic before, when the latest is deleted',
    async run(probe) {
      await probe.once(texts)
      const user = probe.newUser()
      const before = topic(probe, user)
      const latest = topic(probe, user, before)
      await probe.publish(before, latest)
      const [answer, link] = await probe.subscribe(stateRequest(probe, true))
      if (answer.concluded) throw new Untested('The host does not hold the request open.')
      const heard = answer.hashes.length
      await probe.deliver([probe.sign(user, { type: 'delete', hashes: [latest.hash] })])
      const isGone = async () => !(await probe.served([before, latest])).includes(latest.hash)
      if (!(await probe.eventually(isGone))) throw new Untested('The host did not delete the topic.')
      await link.expect(() => answer.hashes.includes(before.hash, heard), 'It was not announced')
    },
  },
  {
    id: 'state-chain',
    section: 'wire 6.3.2.4.1',
    level: 'SHOULD',
    title: 'adds the chain from a state post to an ancestor with a later timestamp',
    async run(probe) {
      await probe.once(texts)
      const [user, { channel }, now] = [probe.newUser(), probe, probe.now()]
      const join = probe.sign(user, { type: 'join', channel }, { timestamp: now })
      const text = probe.text(user, { links: [join.hash], timestamp: now - 2 })
      const leave = probe.sign(user, { type: 'leave', channel }, { links: [text.hash], timestamp: now - 1 })
      await probe.publish(join, text, leave)
      await probe.quiet()
      const hashes = await probe.list(stateRequest(probe, false))
      const missing = [leave, text, join].filter(({ hash }) => !hashes.includes(hash)).map(({ type }) => type)
      demand(missing.length === 0, `Missing from the chain of leave, text and join: ${missing.join(', ')}.`)
    },
  },
]
