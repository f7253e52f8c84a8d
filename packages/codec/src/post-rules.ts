import { checkChannelLength } from './channel.ts'
import { CodecError } from './errors.ts'
import { checkPair } from './info.ts'
import { checkCodePoints, checkRange } from './limits.ts'
import type { ModerationAction, PostBody, Role } from './post-types.ts'

/** In the order of their numbers on the wire (wire 6.2, moderation 5.1). */
export const POST_TYPES = [
  'text',
  'delete',
  'info',
  'topic',
  'join',
  'leave',
  'role',
  'moderation',
  'block',
  'unblock',
] as const

/** In the order of their numbers on the wire (moderation 5.1.2). */
export const ROLES: readonly Role[] = ['admin', 'mod', 'user']

/** In the order of their numbers on the wire (moderation 5.1.3). */
export const ACTIONS: readonly ModerationAction[] = [
  'hide-user',
  'unhide-user',
  'hide-post',
  'unhide-post',
  'drop-post',
  'undrop-post',
  'drop-channel',
  'undrop-channel',
]

/** The most users or posts that one moderation post names (moderation 5.1.3, 5.1.4). */
export const MAX_RECIPIENTS = 16

const MAX_TEXT_BYTES = 4096
const MAX_TOPIC_CODE_POINTS = 512
const MAX_REASON_CODE_POINTS = 128
const MAX_BYTES_PER_UTF16_UNIT = 3

const utf8 = new TextEncoder()

function checkText(text: string): void {
  if (text.length * MAX_BYTES_PER_UTF16_UNIT <= MAX_TEXT_BYTES) return
  checkRange('text', utf8.encode(text).length, 0, MAX_TEXT_BYTES, 'bytes')
}

function checkRecipients(recipients: readonly string[]): void {
  checkRange('recipients', recipients.length, 1, MAX_RECIPIENTS, 'entries')
}

/** Whether an action names a channel instead of recipients. */
export function actsOnChannel(action: ModerationAction): boolean {
  return action === 'drop-channel' || action === 'undrop-channel'
}

/** Moderation 5.1.3.3. */
function checkChannelAction(channel: string, recipients: readonly string[]): void {
  checkChannelLength(channel)
  if (recipients.length === 0) return
  throw new CodecError('CODEC_OUT_OF_RANGE', 'recipients', 'An action on a channel must have no recipients.')
}

/** Throws unless a body keeps every limit that the specification says it MUST. */
export function checkBody(body: PostBody): void {
  switch (body.type) {
    case 'text':
      checkChannelLength(body.channel)
      checkText(body.text)
      break
    case 'info':
      body.pairs.forEach(checkPair)
      break
    case 'topic':
      checkChannelLength(body.channel)
      checkCodePoints('topic', body.topic, 0, MAX_TOPIC_CODE_POINTS)
      break
    case 'join':
    case 'leave':
      checkChannelLength(body.channel)
      break
    case 'role':
    case 'moderation':
      checkCodePoints('reason', body.reason, 0, MAX_REASON_CODE_POINTS)
      if (body.channel !== '') checkChannelLength(body.channel)
      if (body.type === 'moderation' && actsOnChannel(body.action)) {
        checkChannelAction(body.channel, body.recipients)
      }
      break
    case 'block':
    case 'unblock':
      checkCodePoints('reason', body.reason, 0, MAX_REASON_CODE_POINTS)
      checkRecipients(body.recipients)
  }
}

/** Our own posts also keep what the specification only says they SHOULD (moderation 5.1.3). */
export function checkOwnBody(body: PostBody): void {
  checkBody(body)
  if (body.type === 'moderation' && !actsOnChannel(body.action)) checkRecipients(body.recipients)
}
