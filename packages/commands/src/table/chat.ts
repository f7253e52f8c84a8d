import {
  CHANNEL,
  CURRENT_CHANNEL,
  define,
  done,
  hashesOf,
  LIMIT,
  limitOf,
  posted,
  TEXT,
  USER,
} from '../define.ts'
import { usageError } from '../errors.ts'
import { inert } from '../inert.ts'
import { bracket, formatTime, labeller, messageLines, messageRecord } from '../render.ts'
import type { CommandContext, Result } from '../types.ts'

/** Posts to whatever is on the screen. A conversation wins, so that private words never go to a channel. */
export async function say({ cabal, channel, partner }: CommandContext, text: string): Promise<Result> {
  if (partner !== undefined) return posted(await cabal.direct.send(partner, text))
  if (channel === undefined)
    throw usageError('There is nowhere to send this. Open a channel with /join CHANNEL.')
  return posted(await cabal.send(channel, text))
}

export const chatCommands = [
  define({
    name: 'send',
    slash: [],
    summary: 'Post a message, joining the channel first',
    args: [CHANNEL, TEXT],
    run: async ({ cabal }, values) => posted(await cabal.send(values.get('channel'), values.get('text'))),
  }),
  define({
    name: 'me',
    slash: ['me'],
    summary: 'Say what you are doing',
    args: [TEXT],
    screenOnly: true,
    run: (context, values) => say(context, `/me ${values.get('text')}`),
  }),
  define({
    name: 'delete',
    slash: ['delete'],
    summary: 'Delete your own posts, here and on every peer',
    args: [{ name: 'hash', kind: 'hash', many: true, fromScreen: true }],
    async run({ cabal, host }, values) {
      const hashes = await cabal.delete(await hashesOf(host, values, 'delete', true))
      const lines = hashes.map((hash) => `Deleted ${hash.slice(0, 8)}.`)
      return { kind: 'deleted', records: hashes.map((hash) => ({ hash })), lines }
    },
  }),
  define({
    name: 'search',
    slash: ['search'],
    summary: 'Find the visible messages that contain a text',
    args: [TEXT],
    flags: [{ name: 'channel', kind: 'channel', summary: 'Search only this channel' }, LIMIT],
    async run({ cabal, channel, partner }, values) {
      // A screen has room for a few; a script expects them all.
      const limit = limitOf(values, channel === undefined && partner === undefined ? Infinity : 100)
      const found = await cabal.search(values.get('text'), { channel: values.maybe('channel'), limit })
      const records = found.reverse().map(messageRecord)
      const label = await labeller(cabal)
      const lines = records.flatMap((message) => messageLines(message, label, { showChannel: true }))
      return { kind: 'messages', records, lines }
    },
  }),
  define({
    name: 'dm',
    slash: ['dm', 'msg', 'query'],
    summary: 'Open the direct messages with a user, or send one',
    args: [USER, { ...TEXT, optional: true }],
    screenOnly: true,
    async run({ cabal }, values) {
      const { publicKey: partner } = await cabal.findUser(values.get('user'))
      const text = values.maybe('text')
      if (text === undefined) return done(undefined, { partner })
      return posted(await cabal.direct.send(partner, text), { partner })
    },
  }),
  define({
    name: 'dm send',
    slash: [],
    summary: 'Send a message that only one user can read',
    args: [USER, TEXT],
    run: async ({ cabal }, values) => posted(await cabal.direct.send(values.get('user'), values.get('text'))),
  }),
  define({
    name: 'dm log',
    slash: [],
    summary: 'Show the direct messages with a user, oldest first',
    args: [USER],
    flags: [LIMIT],
    async run({ cabal }, values) {
      const { entries } = await cabal.direct.history(values.get('user'), { limit: limitOf(values, Infinity) })
      const records = entries.map(messageRecord)
      const label = await labeller(cabal)
      return { kind: 'messages', records, lines: records.flatMap((message) => messageLines(message, label)) }
    },
  }),
  define({
    name: 'dm list',
    slash: ['dms'],
    summary: 'List your conversations',
    async run({ cabal }) {
      const records = await cabal.direct.conversations()
      const label = await labeller(cabal)
      const lines = records.map(
        ({ publicKey, timestamp, unread }) =>
          `${formatTime(timestamp)} ${label(publicKey)}${bracket([unread > 0 && `${unread} unread`])}`,
      )
      return { kind: 'conversations', records, lines }
    },
  }),
  define({
    name: 'file send',
    slash: ['upload'],
    summary: 'Share a file in a channel',
    args: [CURRENT_CHANNEL, { name: 'path', kind: 'text', optional: true }],
    needs: ['sendFile'],
    async run({ host }, values) {
      const link = await host.sendFile(values.get('channel'), values.maybe('path'))
      return link === undefined ? done() : { kind: 'file', records: [{ link }], lines: [link] }
    },
  }),
  define({
    name: 'file get',
    slash: ['download'],
    summary: 'Fetch a shared file',
    args: [{ name: 'link', kind: 'word', optional: true }],
    flags: [{ name: 'output', kind: 'text', summary: 'Where to save it' }],
    needs: ['getFile'],
    async run({ host }, values) {
      if (values.maybe('link') === undefined && !host.pickFile) throw usageError('LINK is missing.')
      const link = values.maybe('link') ?? (await host.pickFile?.())
      if (link === undefined) return done()
      const path = await host.getFile(link, values.maybe('output'))
      return path === undefined ? done() : { kind: 'file', records: [{ link, path }], lines: [inert(path)] }
    },
  }),
]
