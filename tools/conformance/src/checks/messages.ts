// What can be asked of a host that holds none of our posts.
import { type MessageBody, Writer } from '@cable/codec'
import type { Probe } from '../probe.ts'
import { type Check, demand, given, Untested } from '../types.ts'

/** One that is reserved for the core protocol, and one for extensions. */
const UNKNOWN_TYPES = [200, 60_000]

function concludes(id: string, section: string, what: string, request: (probe: Probe) => MessageBody): Check {
  return {
    id,
    section,
    level: 'MUST',
    title: `concludes ${what}`,
    run: async (probe) => void (await probe.ask(request(probe))),
  }
}

export const messageChecks: Check[] = [
  {
    id: 'list',
    section: 'wire 6.3.2.5',
    level: 'MUST',
    title: 'answers a Channel List Request, under its req_id',
    run: async (probe) => void (await (await probe.asker()).channels()),
  },
  {
    id: 'unknown-message',
    section: 'wire 6.3.1',
    level: 'MUST',
    title: 'ignores messages of unknown types',
    async run(probe) {
      const link = await probe.connect()
      await given(link.channels())
      for (const type of UNKNOWN_TYPES) {
        const body = new Writer().varint(type).hex(probe.newHash()).finish()
        link.sendBytes(new Writer().sized(body).finish())
      }
      await link.channels()
    },
  },
  {
    id: 'unknown-response',
    section: 'wire 6.3.3',
    level: 'SHOULD',
    title: 'ignores a response to no request',
    async run(probe) {
      const link = await probe.connect()
      await given(link.channels())
      const hash = probe.newHash()
      let isFetched = false
      link.onRequest = (request) => {
        isFetched ||= request.type === 'post-request' && request.hashes.includes(hash)
      }
      link.send({ type: 'hash-response', hashes: [hash] })
      await link.channels()
      demand(
        !(await link.until(() => isFetched, probe.target.quietMs)),
        'The host asked for the post that it named.',
      )
    },
  },
  {
    id: 'repeated-id',
    section: 'wire 5.2.1',
    level: 'SHOULD',
    title: 'discards a request with the req_id of a live one',
    async run(probe) {
      const [live, link] = await probe.subscribe({
        type: 'channel-state-request',
        channel: probe.channel,
        future: true,
      })
      // A host may decline to hold a request open, and then its id is free again.
      if (live.concluded) throw new Untested('The host does not hold a request open.')
      link.send({ type: 'channel-list-request', offset: 0, limit: 0 }, live.id)
      await given(link.channels())
      demand(
        !(await link.until(() => live.channels !== undefined, probe.target.quietMs)),
        'The host answered it.',
      )
    },
  },
  concludes('empty-posts', 'wire 6.3.3.2', 'a Post Request for posts that it lacks', (probe) => ({
    type: 'post-request',
    hashes: [probe.newHash()],
  })),
  concludes('empty-range', 'wire 6.3.2.3', 'a time range of a channel that it lacks', (probe) => ({
    type: 'time-range-request',
    channel: probe.newName(),
    start: 0,
    end: probe.now(),
    limit: 0,
  })),
  concludes(
    'empty-state',
    'wire 6.3.2.4',
    'a Channel State Request for a channel that it lacks',
    (probe) => ({
      type: 'channel-state-request',
      channel: probe.newName(),
      future: false,
    }),
  ),
  concludes(
    'empty-moderation',
    'moderation 5.2.1.1',
    'a Moderation State Request with future = 0',
    (probe) => ({
      type: 'moderation-state-request',
      channels: [probe.newName()],
      future: false,
      oldest: 0,
    }),
  ),
]

/** It comes last, to judge all that the other checks made the host send. */
export const wellFormed: Check = {
  id: 'well-formed',
  section: 'wire 6.3',
  level: 'MUST',
  title: 'sends only well-formed frames and messages',
  async run(probe) {
    const link = await probe.connect()
    await link.channels().catch(() => {})
    const fault = probe.links.find(({ malformed }) => malformed)?.malformed
    demand(fault === undefined, `${fault}`)
  },
}
