import type { Activity, ChatMessage, DirectMessage } from '@cable/client'
import { describeActivity, emoteOf } from '@cable/commands'
import { readAnnouncement } from '@cable/files'
import { Check, Clock3, Ellipsis, LogIn, LogOut, Pencil } from 'lucide-preact'
import { dialog } from '../page/app.ts'
import { count, formatDay, formatMoment, formatTime, toDate } from '../page/format.ts'
import { toPieces } from '../page/text.ts'
import { isMessage } from '../page/timeline.ts'
import type { Entry } from '../protocol.ts'
import { Attachment } from './attachment.tsx'
import { useCabal } from './context.ts'
import { Avatar, IconButton } from './parts.tsx'

interface RowProps {
  entry: Entry
  startsDay: boolean
  isFirstUnread: boolean
  isTarget: boolean
  /** Whether it goes under the heading of the message before. */
  continues: boolean
}

/** It reads a signal, so Preact draws it again only when that or one of its props changes. */
export function Row({ entry, startsDay, isFirstUnread, isTarget, continues }: RowProps) {
  const author = useCabal().person(entry.author)
  const kinds = { row: true, continues, target: isTarget, mention: entry.type === 'text' && entry.mentionsMe }
  const classes = Object.entries(kinds).flatMap(([name, isOn]) => (isOn ? name : []))
  const hasHeading = isMessage(entry) && !continues && emoteOf(entry.text) === undefined
  return (
    <div data-cursor={entry.cursor}>
      {startsDay && <p class="divider">{formatDay(entry.timestamp)}</p>}
      {isFirstUnread && <p class="divider new">New</p>}
      {isMessage(entry) ? (
        // A tap gives it the focus, which is how a touch screen brings up its button.
        <div class={classes.join(' ')} tabIndex={-1}>
          {hasHeading ? <Avatar person={author} /> : <Time timestamp={entry.timestamp} />}
          <div class="content">
            {hasHeading && (
              <p class="byline">
                <button
                  type="button"
                  tabIndex={-1}
                  class={`author color-${author.color}`}
                  onClick={() => (dialog.value = { type: 'person', publicKey: entry.author })}
                >
                  <bdi>{author.label}</bdi>
                </button>
                <Time timestamp={entry.timestamp} />
              </p>
            )}
            <Body message={entry} label={author.label} />
          </div>
          {entry.storedBy !== undefined && <Delivery storedBy={entry.storedBy} />}
          <IconButton
            icon={Ellipsis}
            label="Message actions"
            class="icon-button row-menu"
            tabIndex={-1}
            aria-describedby={`text-${entry.hash}`}
            onClick={() => (dialog.value = { type: 'message', entry })}
          />
        </div>
      ) : (
        <ActivityLine activity={entry} />
      )}
    </div>
  )
}

export function Time({ timestamp }: { timestamp: number }) {
  return (
    <time dateTime={toDate(timestamp).toISOString()} title={formatMoment(timestamp)}>
      {formatTime(timestamp)}
    </time>
  )
}

function Body({
  message: { type, text, hash },
  label,
}: {
  message: ChatMessage | DirectMessage
  label: string
}) {
  const file = type === 'text' ? readAnnouncement(text) : undefined
  const emote = emoteOf(text)
  if (file && emote === undefined) return <Attachment id={`text-${hash}`} file={file} />
  return (
    <p id={`text-${hash}`} class={emote === undefined ? 'text' : 'text emote'} dir="auto">
      {emote !== undefined && <bdi>{label} </bdi>}
      {toPieces(emote ?? text).map((piece) => {
        if (piece.type === 'link')
          return (
            <a href={piece.href} target="_blank" rel="noopener noreferrer">
              {piece.text}
            </a>
          )
        return piece.type === 'text' ? piece.text : <code class={piece.type}>{piece.text}</code>
      })}
    </p>
  )
}

export const describeDelivery = (storedBy: number): string =>
  storedBy === 0 ? 'No peer has confirmed it yet' : `Stored by ${count(storedBy, 'peer')}`

function Delivery({ storedBy }: { storedBy: number }) {
  const text = describeDelivery(storedBy)
  return (
    <span class="delivery" role="img" aria-label={text} title={text} data-stored={storedBy > 0}>
      {storedBy === 0 ? <Clock3 aria-hidden="true" /> : <Check aria-hidden="true" />}
      {storedBy > 1 && storedBy}
    </span>
  )
}

function ActivityLine({ activity }: { activity: Activity }) {
  const Icon = { join: LogIn, leave: LogOut, topic: Pencil }[activity.type]
  return (
    <div class="row activity">
      <Icon aria-hidden="true" />
      <p class="content">
        <bdi>{describeActivity(activity, useCabal().label)}</bdi> <Time timestamp={activity.timestamp} />
      </p>
    </div>
  )
}
