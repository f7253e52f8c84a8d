import { inert } from '@cable/commands'
import { Ellipsis, Hash, Lock, Menu, Search, Users } from 'lucide-preact'
import { dialog } from '../page/app.ts'
import { report } from '../page/notices.ts'
import { keyOf } from '../page/open-cabal.ts'
import type { Timeline } from '../page/timeline.ts'
import { Composer } from './composer.tsx'
import { hasRoomForSidebar, isSidebarOpen, panel, useCabal } from './context.ts'
import { History } from './history.tsx'
import { OfflineNote, SyncProgress } from './network.tsx'
import { IconButton } from './parts.tsx'

/** The channel or conversation on the screen. */
export function PlaceView({ timeline }: { timeline: Timeline }) {
  return (
    <main class="place">
      <Header />
      <div class="stage">
        <SyncProgress />
        <History key={timeline} timeline={timeline} />
      </div>
      <OfflineNote />
      <Composer key={keyOf(timeline.place)} timeline={timeline} />
    </main>
  )
}

function Header() {
  const cabal = useCabal()
  const { channel, partner } = cabal.place.value
  const known = cabal.channel.value
  const toggle = (which: 'members' | 'search') => () =>
    (panel.value = panel.value === which ? undefined : which)
  const more = () => (dialog.value = partner ? { type: 'person', publicKey: partner } : { type: 'channel' })
  const about = partner ? 'Only the two of you can read this' : inert(known?.topic ?? '')
  return (
    <header class="place-head">
      {!hasRoomForSidebar.value && <MenuButton />}
      <div class="title">
        <h1>
          {partner ? <Lock aria-hidden="true" /> : <Hash aria-hidden="true" />}
          <bdi class="clip">{partner ? cabal.label(partner) : inert(known?.name ?? channel ?? '')}</bdi>
        </h1>
        {about && (
          <p class="topic clip" title={about}>
            <bdi>{about}</bdi>
          </p>
        )}
      </div>
      {known && !known.joined && (
        <button
          type="button"
          class="button small"
          onClick={() => cabal.session.cabal.join(known.name).catch(report)}
        >
          Join
        </button>
      )}
      <IconButton
        icon={Search}
        label="Search"
        aria-expanded={panel.value === 'search'}
        onClick={toggle('search')}
      />
      <IconButton
        icon={Users}
        label="Members"
        aria-expanded={panel.value === 'members'}
        onClick={toggle('members')}
      />
      <IconButton
        icon={Ellipsis}
        label={partner ? 'About this user' : 'Topic and channel settings'}
        onClick={more}
      />
    </header>
  )
}

function MenuButton() {
  const cabal = useCabal()
  const places = [...cabal.channels.value.filter(({ joined }) => joined), ...cabal.conversations.value]
  const hasUnread = places.some(({ unread }) => unread > 0)
  return (
    <IconButton
      icon={Menu}
      label={hasUnread ? 'Menu, with unread messages' : 'Menu'}
      data-marked={hasUnread}
      onClick={() => (isSidebarOpen.value = true)}
    />
  )
}
