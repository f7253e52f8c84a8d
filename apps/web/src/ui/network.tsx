// How connected the page is: in a word, as a bar, and as a picture.
import type { PeerStatus } from '@cable/client'
import { inert } from '@cable/commands'
import { CloudOff } from 'lucide-preact'
import { dialog } from '../page/app.ts'
import { count } from '../page/format.ts'
import type { OpenCabal } from '../page/open-cabal.ts'
import { useCabal } from './context.ts'
import { initialOf } from './parts.tsx'

const MOST_DRAWN = 8
const RING = { x: 84, y: 44 }

const showNetwork = (): void => {
  dialog.value = { type: 'network' }
}

function connectionOf(cabal: OpenCabal): { state: 'online' | 'busy' | 'offline'; text: string } {
  const { peers, addresses, synced } = cabal.network.value
  if (peers.length > 0) {
    const isDone = synced && !cabal.isCatchingUp.value
    return {
      state: isDone ? 'online' : 'busy',
      text: `${isDone ? 'Synced' : 'Syncing'} with ${count(peers.length, 'peer')}`,
    }
  }
  const isFirstTry = addresses.some(({ state, error }) => state === 'dialling' && !error)
  return isFirstTry ? { state: 'busy', text: 'Connecting' } : { state: 'offline', text: 'Offline' }
}

export function ConnectionButton() {
  const { state, text } = connectionOf(useCabal())
  return (
    <button type="button" class="connection" data-state={state} onClick={showNetwork}>
      {text}
    </button>
  )
}

/** Floats over the top of the history, so that its coming and going moves nothing. */
export function SyncProgress() {
  const cabal = useCabal()
  const received = cabal.network.value.received - cabal.receivedBefore
  const expected = cabal.network.value.expected - cabal.receivedBefore
  if (!cabal.isCatchingUp.value || expected <= received) return null
  return (
    <div class="sync">
      <progress aria-label="Sync" value={received} max={expected} />
      <span>
        Syncing {received.toLocaleString()} of {count(expected, 'post')}
      </span>
    </div>
  )
}

export function OfflineNote() {
  const cabal = useCabal()
  const { addresses } = cabal.network.value
  if (!cabal.hasNetworkNews.value || connectionOf(cabal).state !== 'offline') return null
  return (
    <p class="offline">
      <CloudOff aria-hidden="true" />
      <span>No peer is connected. What you write is saved here, and sent later.</span>
      <button type="button" class="link" onClick={showNetwork}>
        {addresses.length > 0 ? 'Details' : 'Add a peer'}
      </button>
    </p>
  )
}

export function peerName(cabal: OpenCabal, { user, address }: PeerStatus): string {
  return user ? cabal.label(user.publicKey) : inert(address)
}

/** The user in the middle, and a line to each peer, which flows while posts do. Those online beyond them have none. */
export function PeerMap() {
  const cabal = useCabal()
  const { peers } = cabal.network.value
  const drawn = peers.slice(0, MOST_DRAWN)
  const linked = new Set([cabal.self, ...peers.map(({ user }) => user?.publicKey)])
  const beyond = [...cabal.people.value.values()]
    .filter(({ online, publicKey }) => online && !linked.has(publicKey))
    .slice(0, MOST_DRAWN - drawn.length)
  const spot = (at: number): { x: number; y: number } => {
    const angle = (2 * Math.PI * at) / (drawn.length + beyond.length) - Math.PI / 6
    return { x: RING.x * Math.cos(angle), y: RING.y * Math.sin(angle) }
  }
  const me = cabal.person(cabal.self)
  const names = peers.map((peer) => peerName(cabal, peer)).join(', ')
  return (
    <svg
      class="peer-map"
      viewBox="-120 -72 240 150"
      role="img"
      aria-label={names ? `Connected to ${names}` : 'Connected to nobody'}
    >
      <ellipse class="orbit" rx={RING.x} ry={RING.y} />
      {drawn.map((peer, at) => {
        const { x, y } = spot(at)
        const person = peer.user && cabal.person(peer.user.publicKey)
        return (
          <g key={peer.address}>
            <line class={`wire ${peer.state}`} x2={x} y2={y} />
            {/* A new key starts the animation again, so each post that passes is one spark. */}
            <line key={`in${peer.received}`} class="spark" x1={x} y1={y} pathLength="1" />
            <line key={`out${peer.sent}`} class="spark" x2={x} y2={y} pathLength="1" />
            <Dot x={x} y={y} name={person?.label ?? 'peer'} color={person?.color ?? 0} />
          </g>
        )
      })}
      <g class="beyond">
        {beyond.map(({ publicKey, label, color }, at) => (
          <Dot key={publicKey} {...spot(drawn.length + at)} name={label} color={color} />
        ))}
      </g>
      <Dot x={0} y={0} name={me.label} caption="you" color={me.color} />
    </svg>
  )
}

function Dot({
  x,
  y,
  name,
  color,
  caption = name,
}: {
  x: number
  y: number
  name: string
  color: number
  caption?: string
}) {
  const letters = [...caption]
  return (
    <g class={`dot color-${color}`} transform={`translate(${x} ${y})`}>
      <circle r="14" />
      <text class="initial" y="4.5">
        {initialOf(name)}
      </text>
      <text class="caption" y="27">
        {letters.length > 10 ? `${letters.slice(0, 9).join('')}…` : caption}
      </text>
    </g>
  )
}
