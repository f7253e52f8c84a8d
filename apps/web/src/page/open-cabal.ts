import {
  type Change,
  type Channel,
  type Conversation,
  foldChannel,
  type PublicKey,
  type User,
} from '@cable/client'
import type { FileProgress } from '@cable/files'
import { batch, computed, signal } from '@preact/signals'
import type { Remote } from 'comlink'
import { type CabalEvent, DEFAULT_CHANNEL, type Network, type Person, type Place } from '../protocol.ts'
import type { Session } from '../worker/session.ts'
import { paced } from './paced.ts'
import { recall, remember } from './preferences.ts'
import { Timeline } from './timeline.ts'

const OFFLINE: Network = { peers: [], addresses: [], synced: false, received: 0, pending: 0, expected: 0 }
const STRANGER = {
  name: '',
  role: 'user',
  acceptsRoles: true,
  hidden: false,
  blocked: false,
  online: false,
} as const
/** Fewer posts than this on their way are ordinary chat, and not worth a progress bar. */
const BACKLOG = 50
const REMOVAL_PACE_MS = 200

export const keyOf = (place: Place): string =>
  place.channel === undefined ? `@${place.partner}` : `#${foldChannel(place.channel)}`

const placeOf = (key: string): Place =>
  key[0] === '@' ? { partner: key.slice(1) } : { channel: key.slice(1) }

/** What the page knows of the cabal on the screen. It reads again whatever the worker says has changed. */
export class OpenCabal {
  readonly id: string
  readonly self: PublicKey
  readonly session: Remote<Session>
  readonly people = signal(new Map<PublicKey, Person>())
  readonly channels = signal<Channel[]>([])
  readonly conversations = signal<Conversation[]>([])
  /** Of the channel on the screen, with their roles there. */
  readonly members = signal<User[]>([])
  readonly network = signal(OFFLINE)
  readonly hasNetworkNews = computed(() => this.network.value !== OFFLINE)
  /** Counts deletions and changes of moderation, after which a message that was shown may have to go. */
  readonly removals = signal(0)
  readonly isCatchingUp = signal(false)
  /** The posts that were received before this catching up began. */
  receivedBefore = 0
  readonly transfers = signal<Record<string, FileProgress | undefined>>({})
  readonly upload = signal<(FileProgress & { name: string }) | undefined>(undefined)
  readonly timeline = signal<Timeline | undefined>(undefined)
  readonly place = computed(() => this.timeline.value?.place ?? { channel: DEFAULT_CHANNEL })
  readonly channel = computed(() =>
    this.channels.value.find(({ id }) => `#${id}` === keyOf(this.place.value)),
  )
  /** Whether the place is only a guess, made before any channel was known. */
  isGuessing = false
  #isClosed = false

  static async open(id: string, session: Remote<Session>): Promise<OpenCabal> {
    const open = new OpenCabal(id, await session.cabal.publicKey, session)
    await Promise.all([open.#readPeople(), open.#readChannels(), open.#readConversations()])
    const last = recall('sessionStorage', `place/${id}`)
    if (last) open.go(placeOf(last))
    else open.#guessPlace()
    return open
  }

  private constructor(id: string, self: PublicKey, session: Remote<Session>) {
    this.id = id
    this.self = self
    this.session = session
  }

  person(publicKey: PublicKey): Person {
    return (
      this.people.value.get(publicKey) ?? { ...STRANGER, publicKey, label: publicKey.slice(0, 8), color: 0 }
    )
  }

  readonly label = (publicKey: PublicKey): string => this.person(publicKey).label

  /** Shows a place: at its end, or at the cursor `target`. */
  go(place: Place, target?: string): void {
    const key = keyOf(place)
    const known =
      this.channels.peek().find(({ id }) => `#${id}` === key) ??
      this.conversations.peek().find(({ publicKey }) => publicKey === place.partner)
    const { session, self } = this
    this.isGuessing = false
    batch(() => {
      if (key !== keyOf(this.place.peek())) this.members.value = []
      this.timeline.value = new Timeline({ session, self, place, target, unread: known?.unread ?? 0 })
    })
    this.#refresh.members()
    remember('sessionStorage', `place/${this.id}`, key)
  }

  hear(event: CabalEvent): void {
    if (event.type === 'change') this.#change(event.change)
    if (event.type === 'removal' || (event.type === 'change' && event.change.everything))
      this.#refresh.removals()
    if (event.type === 'network') this.#refresh.network()
    if (event.type === 'receipt') this.timeline.peek()?.receive(event.receipt)
    if (event.type === 'transfer' && this.transfers.peek()[event.link])
      this.setTransfer(event.link, event.progress)
    const upload = this.upload.peek()
    if (event.type === 'upload' && upload) this.upload.value = { ...upload, ...event.progress }
  }

  setTransfer(link: string, progress: FileProgress | undefined): void {
    const { [link]: _, ...others } = this.transfers.peek()
    this.transfers.value = progress ? { ...others, [link]: progress } : others
  }

  /** For when events may have been missed. */
  refreshAll(): void {
    this.#change({ channels: [], direct: true, users: true, peers: true, everything: true })
  }

  close(): void {
    this.#isClosed = true
  }

  readonly #refresh = {
    people: this.#paced(() => this.#readPeople()),
    channels: this.#paced(() => this.#readChannels()),
    conversations: this.#paced(() => this.#readConversations()),
    members: this.#paced(() => this.#readMembers()),
    network: this.#paced(() => this.#readNetwork()),
    removals: this.#paced(() => this.#countRemoval()),
  }

  #paced(read: () => Promise<void>): () => void {
    return paced(async () => (this.#isClosed ? undefined : read()))
  }

  #change({ channels, direct, users, peers, everything }: Change): void {
    const { channel } = this.place.peek()
    const isHere = everything || (channel === undefined ? direct : channels.includes(foldChannel(channel)))
    if (isHere) this.timeline.peek()?.refresh()
    if (isHere || users) this.#refresh.members()
    if (everything || users) this.#refresh.people()
    if (everything || channels.length > 0) this.#refresh.channels()
    if (everything || direct) this.#refresh.conversations()
    if (peers || users) this.#refresh.network()
  }

  #guessPlace(): void {
    const channels = this.channels.peek()
    const joined = channels.filter((channel) => channel.joined)
    const choices = joined.length > 0 ? joined : channels
    const best = choices.find(({ id }) => id === DEFAULT_CHANNEL) ?? choices[0]
    const place = { channel: best?.name ?? DEFAULT_CHANNEL }
    if (!this.timeline.peek() || keyOf(place) !== keyOf(this.place.peek())) this.go(place)
    this.isGuessing = !best
    if (!best) remember('sessionStorage', `place/${this.id}`, undefined)
  }

  /** Each count may start a search of the whole history, and a sync may bring thousands of deletions. */
  async #countRemoval(): Promise<void> {
    this.removals.value++
    await new Promise((resolve) => setTimeout(resolve, REMOVAL_PACE_MS))
  }

  async #readPeople(): Promise<void> {
    this.people.value = new Map((await this.session.people()).map((person) => [person.publicKey, person]))
  }

  async #readChannels(): Promise<void> {
    this.channels.value = await this.session.cabal.channels()
    if (this.isGuessing && this.channels.peek().length > 0) this.#guessPlace()
  }

  async #readConversations(): Promise<void> {
    this.conversations.value = await this.session.direct.conversations()
  }

  async #readMembers(): Promise<void> {
    const { channel } = this.place.peek()
    const members = channel === undefined ? [] : await this.session.cabal.members(channel)
    if (channel === this.place.peek().channel) this.members.value = members
  }

  async #readNetwork(): Promise<void> {
    const network = await this.session.network()
    const isBehind = network.peers.some(({ state }) => state === 'greeting' || state === 'receiving')
    batch(() => {
      this.network.value = network
      this.isCatchingUp.value = isBehind || (network.peers.length > 0 && network.pending > BACKLOG)
      if (network.peers.length > 0 && !this.isCatchingUp.peek()) this.receivedBefore = network.received
    })
  }
}
