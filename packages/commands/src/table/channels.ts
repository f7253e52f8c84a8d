import { CHANNEL, CURRENT_CHANNEL, define, done, TEXT } from '../define.ts'
import { usageError } from '../errors.ts'
import { inert } from '../inert.ts'
import { channelLabel, channelLine } from '../render.ts'
import { listUsers } from './users.ts'

export const channelCommands = [
  define({
    name: 'channel list',
    slash: ['channels', 'list'],
    summary: 'List the channels',
    async run({ cabal }) {
      const records = await cabal.channels()
      return { kind: 'channels', records, lines: records.map(channelLine) }
    },
  }),
  define({
    name: 'channel join',
    slash: ['join', 'j'],
    summary: 'Join a channel, or create it',
    args: [CHANNEL],
    async run({ cabal }, values) {
      const typed = values.get('channel')
      await cabal.join(typed)
      const channel = (await cabal.channel(typed))?.name ?? typed
      return done(`Joined ${channelLabel(channel)}.`, { channel })
    },
  }),
  define({
    name: 'channel leave',
    slash: ['leave', 'part'],
    summary: 'Leave a channel',
    args: [CURRENT_CHANNEL],
    async run({ cabal }, values) {
      await cabal.leave(values.get('channel'))
      return done(`Left ${channelLabel(values.get('channel'))}.`)
    },
  }),
  define({
    name: 'channel members',
    slash: ['names', 'members'],
    summary: "List a channel's members",
    args: [CURRENT_CHANNEL],
    run: async ({ cabal }, values) => listUsers(cabal, await cabal.members(values.get('channel'))),
  }),
  define({
    name: 'channel topic',
    slash: ['topic'],
    summary: "Show a channel's topic, or set it",
    args: [CURRENT_CHANNEL, { ...TEXT, optional: true }],
    flags: [{ name: 'clear', summary: 'Remove the topic' }],
    async run({ cabal }, values) {
      const name = values.get('channel')
      if (values.has('clear') && values.maybe('text')) throw usageError('Give a topic or --clear, not both.')
      const topic = values.has('clear') ? '' : values.maybe('text')
      if (topic !== undefined) await cabal.setTopic(name, topic)
      const channel = await cabal.channel(name)
      const line = channel?.topic ? inert(channel.topic) : `${channelLabel(name)} has no topic.`
      return { kind: 'channels', records: channel ? [channel] : [], lines: [line] }
    },
  }),
]
