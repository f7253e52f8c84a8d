import type { Activity, Cabal, Channel, ModerationEntry, Profile, PublicKey, User } from '@cable/client'
import { inert } from './inert.ts'
import { displayNames } from './names.ts'
import type { MessageRecord } from './types.ts'

/** Gives the label of a user, as `displayNames` makes them. */
export type Labeller = (publicKey: PublicKey) => string

const LISTED_TARGETS = 3

const EFFECTS: Record<ModerationEntry['effect'], string> = {
  applied: 'applied',
  'partly-applied': 'partly applied',
  superseded: 'no effect: superseded by its author',
  overruled: 'no effect: overruled',
  'no-authority': 'no effect: its author had no authority',
  protected: 'no effect: the target is a moderator',
  declined: 'no effect: the user declines roles',
  invalid: 'no effect: invalid',
}

/** Labels the users that a cabal knows now, and any `others`. Make a new one when a `change` says `users`. */
export async function labeller(
  cabal: Pick<Cabal, 'users'>,
  others: readonly Profile[] = [],
): Promise<Labeller> {
  const labels = displayNames([...(await cabal.users()), ...others])
  return (publicKey) => labels.get(publicKey) ?? publicKey.slice(0, 8)
}

/** The action in a message written with `/me`, or nothing for an ordinary message. */
export function emoteOf(text: string): string | undefined {
  return text.startsWith('/me ') ? text.slice(4) : undefined
}

/** A message in the shape that `--json` prints. */
export function messageRecord(message: Omit<MessageRecord, 'channel'> & { channel?: string }): MessageRecord {
  const { hash, author, name, channel = '', timestamp, text } = message
  return { hash, author, name, channel, timestamp, text }
}

/** A message as inert lines. Later lines are indented, so that they cannot pass for other messages. */
export function messageLines(
  message: MessageRecord,
  label: Labeller,
  options: { showChannel?: boolean } = {},
): string[] {
  const emote = emoteOf(message.text)
  const [first, ...rest] = inert(emote ?? message.text, { multiline: true }).split('\n')
  const who = emote === undefined ? `<${label(message.author)}>` : `* ${label(message.author)}`
  const where = options.showChannel ? ` ${channelLabel(message.channel)}` : ''
  const head = `${formatTime(message.timestamp)} ${message.hash.slice(0, 8)}${where} ${who}`
  return [`${head} ${first}`, ...rest.map((line) => `    ${line}`)]
}

/** A join, leave or topic as an inert phrase. */
export function describeActivity({ type, author, topic }: Activity, label: Labeller): string {
  if (type !== 'topic') return `${label(author)} ${type === 'join' ? 'joined' : 'left'}`
  return topic === ''
    ? `${label(author)} cleared the topic`
    : `${label(author)} set the topic: ${inert(topic)}`
}

/** Whether it took effect, who did what, and why, as an inert phrase (moderation 4.3). */
export function describeModeration(entry: ModerationEntry, label: Labeller): string {
  const notes = [
    entry.drop && 'dropping their posts',
    entry.undrop && 'undropping their posts',
    entry.notify && 'with notice',
    entry.localOnly && 'private',
  ].filter(Boolean)
  const how = notes.length > 0 ? ` (${notes.join(', ')})` : ''
  const why = entry.reason && `: ${inert(entry.reason)}`
  // The effect comes before the reason, which its author could otherwise use to fake one.
  return `${label(entry.author)} ${deed(entry, label)}${how} [${EFFECTS[entry.effect]}]${why}`
}

function deed({ action, users, posts, channel, role }: ModerationEntry, label: Labeller): string {
  const who = compact(users.map(({ publicKey }) => label(publicKey)))
  const what = `post ${compact(posts.map((hash) => hash.slice(0, 8)))}`
  const where = channel && ` in ${channelLabel(channel)}`
  const deeds: Record<typeof action, string> = {
    role: `made ${who} ${role === 'admin' ? 'an admin' : `a ${role}`}${where}`,
    'hide-user': `hid ${who}${where}`,
    'unhide-user': `unhid ${who}${where}`,
    'hide-post': `hid ${what}${where}`,
    'unhide-post': `unhid ${what}${where}`,
    'drop-post': `dropped ${what}${where}`,
    'undrop-post': `undropped ${what}${where}`,
    'drop-channel': `dropped ${channelLabel(channel)}`,
    'undrop-channel': `undropped ${channelLabel(channel)}`,
    block: `blocked ${who}`,
    unblock: `unblocked ${who}`,
  }
  return deeds[action]
}

function compact(items: readonly string[]): string {
  const more = items.length - LISTED_TARGETS
  return items.slice(0, LISTED_TARGETS).join(', ') + (more > 0 ? ` and ${more} more` : '')
}

export function channelLabel(channel: string): string {
  return `#${inert(channel)}`
}

export function channelLine({ name, topic, joined, unread, mentions }: Channel): string {
  const notes = [
    joined && 'joined',
    unread > 0 && `${unread > 99 ? '99+' : unread} unread`,
    mentions > 0 && 'mentions you',
  ]
  return channelLabel(name) + bracket(notes) + (topic && `  ${inert(topic)}`)
}

export function profileLine({ publicKey, name }: Profile): string {
  return `${publicKey}  ${name === '' ? '(no name)' : inert(name)}`
}

export function userNotes(user: User, self: PublicKey): string {
  if (user.publicKey === self) return bracket(['you'])
  const { role, online, hidden, blocked, acceptsRoles } = user
  return bracket([
    role !== 'user' && role,
    online && 'online',
    hidden && 'hidden',
    blocked && 'blocked',
    !acceptsRoles && 'declines roles',
  ])
}

export function bracket(notes: readonly (string | false)[]): string {
  const present = notes.filter(Boolean)
  return present.length > 0 ? ` (${present.join(', ')})` : ''
}

/** Local time, to the minute. */
export function formatTime(timestamp: number): string {
  const date = new Date(timestamp)
  const [month, day, hour, minute] = [
    date.getMonth() + 1,
    date.getDate(),
    date.getHours(),
    date.getMinutes(),
  ].map((part) => String(part).padStart(2, '0'))
  return `${date.getFullYear()}-${month}-${day} ${hour}:${minute}`
}
