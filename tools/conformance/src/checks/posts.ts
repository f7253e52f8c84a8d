// Which posts a host keeps.
import { type Post, toHex, Writer } from '@cable/codec'
import type { Probe } from '../probe.ts'
import { type Offer, offerOf } from '../publisher.ts'
import { type Check, demand, Untested, Violation } from '../types.ts'
import { texts, timeRange } from './history.ts'

/** A day more than the limit, in case the host's clock is ahead. */
const EIGHT_DAYS_MS = 8 * 86_400_000

/** Whether the host serves a post once it has dealt with a later one. */
export async function keeps(probe: Probe, post: Post | Offer): Promise<boolean> {
  const later = probe.text()
  await probe.quiet()
  await probe.publish(later)
  // The later post is asked for too, as some hosts answer nothing when they have nothing.
  const served = await probe.served([post, later])
  if (!served.includes(later.hash)) throw new Untested('The host has stopped serving a post that it held.')
  return served.includes(post.hash)
}

/** A signed post that the codec would refuse to write, announced as a text of this moment. */
function forge(
  probe: Probe,
  header: { type?: number; aheadMs?: number },
  body: Writer,
  spoil = false,
): Offer {
  const { channel, target } = probe
  const [user, timestamp] = [probe.newUser(), probe.now()]
  const signed = new Writer()
    .varint(0)
    .varint(header.type ?? 0)
    .varint(timestamp + (header.aheadMs ?? 0))
    .bytes(body.finish())
    .finish()
  const signature = target.crypto.sign(signed, spoil ? probe.newUser() : user)
  const bytes = new Writer().bytes(user.publicKey).bytes(signature).bytes(signed).finish()
  return { hash: toHex(target.crypto.hash(bytes)), bytes, listedIn: 'time-range-request', channel, timestamp }
}

const chat = (probe: Probe): Writer => new Writer().text(probe.channel).text('A conformance test.')

function refuses(id: string, section: string, what: string, make: (probe: Probe) => Offer): Check {
  return {
    id,
    section,
    level: 'MUST',
    title: `discards a post ${what}`,
    async run(probe) {
      await probe.once(texts)
      const offer = make(probe)
      await probe.deliver([offer])
      demand(!(await keeps(probe, offer)), 'The host stored it, and serves it.')
    },
  }
}

/** Publishes a text, and then its author's delete. */
async function deletion(probe: Probe): Promise<[text: Post, removal: Post]> {
  await probe.once(texts)
  const author = probe.newUser()
  const text = probe.text(author)
  const removal = probe.sign(author, { type: 'delete', hashes: [text.hash] })
  await probe.publish(text)
  await probe.publish(removal)
  return [text, removal]
}

export const postChecks: Check[] = [
  {
    id: 'delete',
    section: 'wire 6.2.3',
    level: 'SHOULD',
    title: 'removes a post that its author deletes',
    async run(probe) {
      const [text] = await probe.once(deletion)
      demand(!(await keeps(probe, text)), 'The host still serves it.')
    },
  },
  {
    id: 'delete-listed',
    section: 'wire 6.3.2.3',
    level: 'SHOULD',
    title: "lists a delete in its target's channel",
    async run(probe) {
      const [, { hash, timestamp }] = await probe.once(deletion)
      const request = timeRange(probe.channel, timestamp - 1, timestamp + 1)
      demand(
        await probe.eventually(async () => (await probe.list(request)).includes(hash)),
        'It is not in the time range.',
      )
    },
  },
  {
    id: 'delete-by-other',
    section: 'wire 6.2.3',
    level: 'MUST',
    title: 'keeps a post that someone else deletes',
    async run(probe) {
      await probe.once(texts)
      const text = probe.text()
      await probe.publish(text)
      await probe.deliver([probe.sign(probe.newUser(), { type: 'delete', hashes: [text.hash] })])
      demand(await keeps(probe, text), 'The host no longer serves it.')
    },
  },
  {
    id: 'delete-first',
    section: 'wire 6.2.3',
    level: 'SHOULD',
    title: 'does not store a post that was deleted before it came',
    async run(probe) {
      await probe.once(texts)
      const author = probe.newUser()
      const text = probe.text(author)
      await probe.deliver([probe.sign(author, { type: 'delete', hashes: [text.hash] })])
      await probe.quiet()
      // A host may rightly not ask for it at all.
      await probe.deliver([probe.text()], [offerOf(text, probe.channel)])
      demand(!(await keeps(probe, text)), 'The host stored it, and serves it.')
    },
  },
  {
    id: 'longest-fields',
    section: 'wire 6.2',
    level: 'SHOULD',
    title: 'stores a text of 4,096 bytes and a topic of 512 code points',
    async run(probe) {
      await probe.once(texts)
      const { channel } = probe
      // The earlier draft counts bytes.
      const letter = probe.isLegacy ? 'x' : '\u{1d11e}'
      const bodies = [
        { type: 'text', channel, text: 'x'.repeat(4096) },
        { type: 'topic', channel, topic: letter.repeat(512) },
      ] as const
      for (const body of bodies) {
        const post = probe.sign(probe.newUser(), body)
        await probe.deliver([post])
        if (!(await keeps(probe, post))) throw new Violation(`The host does not serve the ${body.type}.`)
      }
    },
  },
  refuses('future-post', 'wire 5.1.4', 'from more than a week ahead', (probe) =>
    forge(probe, { aheadMs: EIGHT_DAYS_MS }, chat(probe)),
  ),
  refuses('unknown-post', 'wire 5.1.4', 'of an unknown type', (probe) =>
    forge(probe, { type: 200 }, chat(probe)),
  ),
  refuses('long-text', 'wire 6.2.2', 'with 4,097 bytes of text', (probe) =>
    forge(probe, {}, new Writer().text(probe.channel).text('x'.repeat(4097))),
  ),
  refuses('bad-utf8', 'wire 6.2.2', 'whose text is not UTF-8', (probe) =>
    forge(probe, {}, new Writer().text(probe.channel).sized(Uint8Array.of(0xff))),
  ),
]

/** A host may shun a peer that gives it this, so it comes after the other posts. */
export const badSignature = refuses('bad-signature', 'wire 5.1.4', 'with a bad signature', (probe) =>
  forge(probe, {}, chat(probe), true),
)
