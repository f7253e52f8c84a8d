import type { Channel } from '@cable/client'
import { inert } from '@cable/commands'
import { ChevronsUpDown, Hash, Plus, Settings, Shield, UserPlus } from 'lucide-preact'
import type { ComponentChildren } from 'preact'
import { cabals, type Dialog, dialog, unread } from '../page/app.ts'
import { keyOf } from '../page/open-cabal.ts'
import type { Place } from '../protocol.ts'
import { useCabal, visit } from './context.ts'
import { ConnectionButton } from './network.tsx'
import { Avatar, Badge, IconButton, initialOf } from './parts.tsx'

/** Any member can make channels without end. The rest are a `/channels` away. */
const MOST_OTHER_CHANNELS = 200

const opens = (which: Dialog) => (): void => {
  dialog.value = which
}

export function Sidebar() {
  const cabal = useCabal()
  const name = cabals.value.find(({ id }) => id === cabal.id)?.name ?? ''
  const elsewhere = [...unread.value].reduce((sum, [id, count]) => (id === cabal.id ? sum : sum + count), 0)
  const me = cabal.person(cabal.self)
  const channels = cabal.channels.value
  const others = channels.filter(({ joined }) => !joined).slice(0, MOST_OTHER_CHANNELS)
  return (
    <nav class="sidebar" aria-label="Cabal">
      <button type="button" class="cabal-switch" title="Switch cabal" onClick={opens({ type: 'cabals' })}>
        <span class="emblem" aria-hidden="true">
          {initialOf(name)}
        </span>
        <span class="clip">{name}</span>
        <Badge unread={elsewhere} />
        <ChevronsUpDown aria-hidden="true" />
      </button>
      <div class="places">
        <Section title="Channels" add="New channel" onAdd={opens({ type: 'newChannel' })}>
          {channels
            .filter(({ joined }) => joined)
            .map((channel) => (
              <ChannelLink key={channel.id} channel={channel} />
            ))}
          {others.map((channel) => (
            <ChannelLink key={channel.id} channel={channel} />
          ))}
        </Section>
        <Section title="Direct messages" add="New direct message" onAdd={opens({ type: 'newConversation' })}>
          <Conversations />
        </Section>
      </div>
      <div class="sidebar-foot">
        <button type="button" class="item" onClick={opens({ type: 'invite' })}>
          <UserPlus aria-hidden="true" /> Invite people
        </button>
        <button type="button" class="item" onClick={opens({ type: 'moderation' })}>
          <Shield aria-hidden="true" /> Moderation
        </button>
        <div class="me">
          <Avatar person={me} />
          <div>
            <bdi class="clip">{me.label}</bdi>
            <ConnectionButton />
          </div>
          <IconButton icon={Settings} label="Settings" onClick={opens({ type: 'settings' })} />
        </div>
      </div>
    </nav>
  )
}

function Section(props: { title: string; add: string; onAdd(): void; children: ComponentChildren }) {
  return (
    <>
      <div class="section-head">
        <h2>{props.title}</h2>
        <IconButton icon={Plus} label={props.add} onClick={props.onAdd} />
      </div>
      <ul aria-label={props.title}>{props.children}</ul>
    </>
  )
}

function PlaceLink(props: { place: Place; isUnread: boolean; children: ComponentChildren }) {
  const cabal = useCabal()
  const isHere = keyOf(props.place) === keyOf(cabal.place.value)
  return (
    <li>
      <button
        type="button"
        class={props.isUnread ? 'item unread' : 'item'}
        aria-current={isHere && 'page'}
        onClick={() => visit(cabal, props.place)}
      >
        {props.children}
      </button>
    </li>
  )
}

function ChannelLink({ channel: { name, joined, unread, mentions } }: { channel: Channel }) {
  return (
    <PlaceLink place={{ channel: name }} isUnread={joined && unread > 0}>
      <Hash aria-hidden="true" />
      <bdi class={joined ? 'clip' : 'clip unjoined'}>{inert(name)}</bdi>
      {!joined && <span class="unseen">, not joined</span>}
      <Badge unread={unread} isUrgent={mentions > 0} />
    </PlaceLink>
  )
}

function Conversations() {
  const cabal = useCabal()
  const { partner } = cabal.place.value
  const begun = cabal.conversations.value
  const isFresh = partner !== undefined && !begun.some(({ publicKey }) => publicKey === partner)
  return (
    <>
      {(isFresh ? [{ publicKey: partner, unread: 0 }, ...begun] : begun).map(({ publicKey, unread }) => (
        <PlaceLink key={publicKey} place={{ partner: publicKey }} isUnread={unread > 0}>
          <Avatar person={cabal.person(publicKey)} showsPresence />
          <bdi class="clip">{cabal.label(publicKey)}</bdi>
          <Badge unread={unread} isUrgent />
        </PlaceLink>
      ))}
    </>
  )
}
