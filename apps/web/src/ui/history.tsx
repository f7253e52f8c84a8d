import { emoteOf, inert } from '@cable/commands'
import { useComputed, useSignalEffect } from '@preact/signals'
import { ArrowDown, Hash, Lock } from 'lucide-preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { isSameDay } from '../page/format.ts'
import { announce, report } from '../page/notices.ts'
import { isMessage, type Timeline } from '../page/timeline.ts'
import type { Entry } from '../protocol.ts'
import { isPageVisible, useCabal } from './context.ts'
import { Row } from './row.tsx'
import { Scroller } from './scroller.ts'

const GROUP_MS = 5 * 60_000

const isSpeech = (entry: Entry): boolean => isMessage(entry) && emoteOf(entry.text) === undefined

function continues(entry: Entry, last: Entry | undefined): boolean {
  if (!last || last.author !== entry.author || !isSpeech(last) || !isSpeech(entry)) return false
  return Math.abs(entry.timestamp - last.timestamp) < GROUP_MS
}

export function History({ timeline }: { timeline: Timeline }) {
  const view = useRef<HTMLDivElement>(null)
  const scroller = useRef<Scroller | undefined>(undefined)
  const stretch = timeline.stretch.value
  const isFollowing = useComputed(() => timeline.anchor.value === undefined).value
  useReading(timeline)

  useLayoutEffect(() => {
    if (!view.current) return
    scroller.current = new Scroller(view.current, timeline)
    const sizes = new ResizeObserver(() => scroller.current?.settle())
    for (const element of [view.current, ...view.current.children]) sizes.observe(element)
    return () => sizes.disconnect()
  }, [timeline])
  useLayoutEffect(() => scroller.current?.settle(), [stretch, isFollowing])

  return (
    <>
      <div
        ref={view}
        class="history"
        role="log"
        aria-live="off"
        aria-label="Messages"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be within reach of the keyboard
        tabIndex={0}
        onScroll={() => scroller.current?.scrolled()}
        onKeyDown={stepThroughMessages}
      >
        <div class="rows">
          {stretch && !stretch.hasOlder && <Beginning />}
          {stretch?.entries.map((entry, at, entries) => {
            const last = entries[at - 1]
            const startsDay = !last || !isSameDay(last.timestamp, entry.timestamp)
            const isFirstUnread = entry.hash === timeline.firstUnread
            return (
              <Row
                key={entry.hash}
                entry={entry}
                startsDay={startsDay}
                isFirstUnread={isFirstUnread}
                isTarget={entry.cursor === timeline.target}
                continues={!startsDay && !isFirstUnread && continues(entry, last)}
              />
            )
          })}
        </div>
      </div>
      {!isFollowing && (
        <button type="button" class="to-newest" onClick={() => timeline.follow()}>
          <ArrowDown aria-hidden="true" /> Newest
        </button>
      )}
    </>
  )
}

/** While the user can see the end, moves the read mark there, and has a screen reader say what arrives. */
function useReading(timeline: Timeline): void {
  const cabal = useCabal()
  const seen = useRef<Entry | undefined>(undefined)
  useSignalEffect(() => {
    const stretch = timeline.stretch.value
    if (!stretch || stretch.hasNewer || timeline.anchor.value !== undefined || !isPageVisible.value) return
    const last = stretch.entries.findLast(isMessage)
    if (!last || last.hash === seen.current?.hash) return
    const isNews = seen.current && last.cursor > seen.current.cursor && last.author !== cabal.self
    if (isNews && !cabal.isCatchingUp.peek()) announce(`${cabal.label(last.author)}: ${inert(last.text)}`)
    seen.current = last
    cabal.session.markRead(timeline.place, last.cursor).catch(report)
  })
}

/** The arrow keys go from one message's button to the next, so that Tab need not pass them all. */
function stepThroughMessages(event: KeyboardEvent): void {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key]
  const view = event.currentTarget
  if (!step || !(view instanceof HTMLElement)) return
  const buttons = [...view.querySelectorAll<HTMLElement>('.row-menu')]
  const at = buttons.findIndex((button) => button.parentElement?.contains(document.activeElement))
  const { bottom } = view.getBoundingClientRect()
  const next =
    at < 0 ? buttons.findLast((button) => button.getBoundingClientRect().top < bottom) : buttons[at + step]
  if (!next) return
  event.preventDefault()
  next.focus({ preventScroll: true })
  next.parentElement?.scrollIntoView({ block: 'nearest' })
}

function Beginning() {
  const cabal = useCabal()
  const { channel = '', partner } = cabal.place.value
  const about = partner
    ? 'Other members carry these messages, and see who sent one and when, but cannot read them.'
    : 'Everyone in the cabal can read this channel.'
  return (
    <div class="beginning">
      <span class="emblem">{partner ? <Lock aria-hidden="true" /> : <Hash aria-hidden="true" />}</span>
      <h2>
        <bdi>{partner ? cabal.label(partner) : inert(cabal.channel.value?.name ?? channel)}</bdi>
      </h2>
      <p>{cabal.isCatchingUp.value ? 'Earlier messages may still be on their way.' : about}</p>
    </div>
  )
}
