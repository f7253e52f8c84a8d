import type { ChatMessage, User } from '@cable/client'
import { inert } from '@cable/commands'
import { useSignal } from '@preact/signals'
import { X } from 'lucide-preact'
import { useEffect, useRef } from 'preact/hooks'
import { dialog } from '../page/app.ts'
import { count, formatMoment } from '../page/format.ts'
import { notify, report } from '../page/notices.ts'
import { hasRoomForPanel, panel, useCabal, visit } from './context.ts'
import { PeerMap } from './network.tsx'
import { Avatar, IconButton, Modal, useLoaded } from './parts.tsx'

const MOST_LISTED = 200
const MOST_FOUND = 50
const TYPING_PAUSE_MS = 250
const LEAD_IN = 60

const close = (): void => {
  panel.value = undefined
}

/** Beside the history where there is room, and else over it. */
export function Panel() {
  if (!panel.value) return null
  const title = panel.value === 'search' ? 'Search' : 'Members'
  const content = (
    <aside class="panel" aria-label={title}>
      <div class="panel-head">
        <h2>{title}</h2>
        <IconButton icon={X} label={`Close ${title.toLowerCase()}`} onClick={close} />
      </div>
      {panel.value === 'search' ? <Search /> : <Members />}
    </aside>
  )
  return hasRoomForPanel.value ? (
    content
  ) : (
    <Modal class="drawer right" label={title} onClose={close}>
      {content}
    </Modal>
  )
}

function Members() {
  const cabal = useCabal()
  const { partner } = cabal.place.value
  const users: User[] = partner
    ? [...new Set([cabal.self, partner])].map((key) => cabal.person(key))
    : cabal.members.value
  const inside = new Set([cabal.self, ...users.map(({ publicKey }) => publicKey)])
  const elsewhere = [...cabal.people.value.values()].filter(
    ({ online, publicKey }) => online && !inside.has(publicKey),
  )
  return (
    <>
      <div class="panel-body">
        <Group title="Online" users={users.filter(({ online }) => online)} />
        <Group title="Offline" users={users.filter(({ online }) => !online)} />
        <Group title="Online elsewhere" users={elsewhere} />
      </div>
      <button
        type="button"
        class="panel-foot"
        title="Connections"
        onClick={() => (dialog.value = { type: 'network' })}
      >
        <span class="overline">Your peers</span>
        <PeerMap />
      </button>
    </>
  )
}

function Group({ title, users }: { title: string; users: readonly User[] }) {
  const cabal = useCabal()
  if (users.length === 0) return null
  return (
    <>
      <h3 class="overline">
        {title} · {users.length.toLocaleString()}
      </h3>
      <ul aria-label={title}>
        {users.slice(0, MOST_LISTED).map(({ publicKey, role, hidden, blocked }) => {
          const tag =
            publicKey === cabal.self
              ? 'you'
              : (blocked && 'blocked') || (hidden && 'hidden') || (role !== 'user' && role)
          return (
            <li key={publicKey}>
              <button
                type="button"
                class="item"
                onClick={() => (dialog.value = { type: 'person', publicKey })}
              >
                <Avatar person={cabal.person(publicKey)} showsPresence />
                <bdi class="clip">{cabal.label(publicKey)}</bdi>
                {tag && <span class="tag">{tag}</span>}
              </button>
            </li>
          )
        })}
      </ul>
      {users.length > MOST_LISTED && <p class="soft">And more: type /names to list them all.</p>}
    </>
  )
}

function Search() {
  const cabal = useCabal()
  const field = useRef<HTMLInputElement>(null)
  const typed = useSignal('')
  const query = useSignal('')
  useEffect(() => field.current?.focus(), [])
  useEffect(() => {
    const timer = setTimeout(() => (query.value = typed.value.trim()), TYPING_PAUSE_MS)
    return () => clearTimeout(timer)
  }, [typed.value])
  const asked = query.value
  // What has been deleted or hidden must leave the results too.
  const { value: result, failure } = useLoaded(
    () =>
      asked
        ? cabal.session.cabal.search(asked, { limit: MOST_FOUND }).then((found) => ({ asked, found }))
        : undefined,
    [asked, cabal.removals.value],
  )
  const found = result?.asked === asked ? result.found : undefined
  const summary =
    found &&
    (found.length === MOST_FOUND ? `The newest ${MOST_FOUND} messages` : count(found.length, 'message'))
  return (
    <div class="panel-body search">
      <input
        ref={field}
        type="search"
        aria-label="Search messages"
        placeholder="Search every channel"
        onInput={(event) => (typed.value = event.currentTarget.value)}
      />
      <p class="soft" role="status">
        {failure ?? summary ?? (asked && 'Searching…')}
      </p>
      <ul aria-label="Results">
        {found?.map((message) => (
          <Found key={message.hash} message={message} query={asked} />
        ))}
      </ul>
    </div>
  )
}

function Found({
  message: { channel, hash, author, timestamp, text },
  query,
}: {
  message: ChatMessage
  query: string
}) {
  const cabal = useCabal()
  const line = inert(text.replace(/\s+/g, ' '))
  const at = line.search(new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'iu'))
  async function open(): Promise<void> {
    const cursor = await cabal.session.locate(channel, hash)
    if (cursor === undefined) notify('That message is no longer here.')
    else visit(cabal, { channel }, cursor)
  }
  return (
    <li>
      <button type="button" class="found" onClick={() => open().catch(report)}>
        <span class="clip">
          <bdi class="who">{cabal.label(author)}</bdi> in <bdi>#{inert(channel)}</bdi>
        </span>
        <span class="excerpt" dir="auto">
          {at < 0 ? (
            line
          ) : (
            <>
              {at > LEAD_IN && '…'}
              {line.slice(Math.max(0, at - LEAD_IN), at)}
              <mark>{line.slice(at, at + query.length)}</mark>
              {line.slice(at + query.length)}
            </>
          )}
        </span>
        <small>{formatMoment(timestamp)}</small>
      </button>
    </li>
  )
}
