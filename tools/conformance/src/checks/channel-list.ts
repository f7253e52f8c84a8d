import { foldChannel } from '@cable/codec'
import type { Probe } from '../probe.ts'
import { type Check, demand, given, Untested } from '../types.ts'
import { texts } from './history.ts'

/** The host's list, after it has been given a second channel if it needs one. */
async function channelList(probe: Probe): Promise<readonly string[]> {
  await probe.once(texts)
  const link = await probe.asker()
  if ((await given(link.channels())).length < 2) {
    await probe.publish(probe.sign(probe.newUser(), { type: 'join', channel: `0-${probe.newName()}` }))
  }
  const channels = await given(link.channels())
  if (channels.length < 2) throw new Untested('The host lists fewer than two channels.')
  return channels
}

export const channelListChecks: Check[] = [
  {
    id: 'list-new',
    section: 'wire 5.4',
    level: 'MUST',
    title: 'lists a channel that has a text',
    async run(probe) {
      await probe.once(texts)
      const channels = await given((await probe.asker()).channels())
      demand(
        channels.map(foldChannel).includes(foldChannel(probe.channel)),
        'The channel of the test posts is missing.',
      )
    },
  },
  {
    id: 'list-order',
    section: 'wire 6.3.3.3',
    level: 'SHOULD',
    title: 'sorts the channel list',
    async run(probe) {
      const channels = await probe.once(channelList)
      // The specification does not say whether case counts.
      const isSorted = (names: readonly string[]): boolean =>
        names.every((name, at) => Buffer.from(names[at - 1] ?? '').compare(Buffer.from(name)) <= 0)
      demand(isSorted(channels) || isSorted(channels.map(foldChannel)), 'It is not in ascending order.')
    },
  },
  {
    id: 'list-offset',
    section: 'wire 6.3.2.5',
    level: 'MUST',
    title: 'lists all channels after the offset',
    async run(probe) {
      const { length } = await probe.once(channelList)
      const rest = await (await probe.asker()).channels(1, 0)
      demand(rest.length === length - 1, `The host listed ${rest.length} of ${length} for an offset of 1.`)
    },
  },
  {
    id: 'list-page',
    section: 'wire 6.3.2.5',
    level: 'SHOULD',
    title: 'pages through the channel list by offset and limit',
    async run(probe) {
      const channels = await probe.once(channelList)
      for (const offset of [0, 1]) {
        const page = await (await probe.asker()).channels(offset, 1)
        const where = `an offset of ${offset} and a limit of 1`
        demand(page.length === 1, `The host listed ${page.length} for ${where}.`)
        demand(page[0] === channels[offset], `The host listed the wrong channel for ${where}.`)
      }
    },
  },
]
