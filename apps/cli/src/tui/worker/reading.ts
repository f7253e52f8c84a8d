import type { Cabal, DirectMessage, Page, PageOptions, Placed, TimelineEntry, User } from '@cable/client'
import { describeActivity, emoteOf, inert, type Labeller, labeller, type View } from '@cable/commands'
import { formatSize, readAnnouncement } from '@cable/files'
import { explainDial } from '../../errors.ts'
import type { HostedCabal } from '../../host/host.ts'
import {
  type CabalSummary,
  type Connection,
  type Entry,
  FIRST_CHANNEL,
  type Listing,
  type Member,
  type Place,
  type Room,
} from '../protocol.ts'

/** More than the tallest window has room for. */
const MAX_MEMBERS = 256
const ROLE_ORDER = ['admin', 'mod', 'user']

type Stored = (TimelineEntry | DirectMessage) & Placed

function readPage(
  cabal: Cabal,
  view: View,
  options: PageOptions,
): Promise<Page<TimelineEntry | DirectMessage>> {
  if (view.partner !== undefined) return cabal.direct.history(view.partner, options)
  return cabal.timeline(view.channel ?? FIRST_CHANNEL, options)
}

/** Reads one cabal for the screen. Labels are the slow part, and are kept until the users change. */
export class Reading {
  readonly hosted: HostedCabal
  /** The posts that had been received when the present sync began. */
  #receivedBefore = 0
  #labeller: Promise<Labeller> | undefined

  constructor(hosted: HostedCabal) {
    this.hosted = hosted
    hosted.cabal.on('change', ({ users, everything }) => {
      if (users || everything) this.#labeller = undefined
    })
  }

  async summary(): Promise<CabalSummary> {
    const { cabal, saved } = this.hosted
    const label = await this.#labels()
    const channels = (await cabal.channels()).map(
      ({ name, joined, unread, mentions }): Listing => ({
        place: { cabal: saved.id, channel: name },
        label: `#${inert(name)}`,
        joined,
        unread,
        urgent: mentions > 0,
      }),
    )
    const conversations = (await cabal.direct.conversations()).map(
      ({ publicKey, unread }): Listing => ({
        place: { cabal: saved.id, partner: publicKey },
        label: `@${label(publicKey)}`,
        joined: true,
        unread,
        urgent: unread > 0,
      }),
    )
    // By name and not by time, so that a new message does not change which one a number leads to.
    conversations.sort((a, b) => (a.label < b.label ? -1 : 1))
    const listings = [...channels, ...conversations].sort((a, b) => Number(b.joined) - Number(a.joined))
    return { id: saved.id, name: inert(saved.name), listings }
  }

  async room(place: Place, { around, limit }: { around?: string; limit: number }): Promise<Room> {
    const { cabal } = this.hosted
    const label = await this.#labels()
    const newer = around ? await readPage(cabal, place, { after: around, limit }) : undefined
    const older = await readPage(cabal, place, { before: newer?.entries[0]?.cursor, limit })
    const stored = [...older.entries, ...(newer?.entries ?? [])]
    const { users, unread, ...about } = await this.#about(place, label, stored)
    const members = users.map((user) => this.#member(user, label))
    const rank = ({ online, role }: Member): number =>
      (online ? 0 : ROLE_ORDER.length) + ROLE_ORDER.indexOf(role)
    return {
      ...about,
      place,
      me: { publicKey: cabal.publicKey, label: label(cabal.publicKey) },
      members: members.sort((a, b) => rank(a) - rank(b)).slice(0, MAX_MEMBERS),
      memberCount: members.length,
      onlineCount: members.filter(({ online }) => online).length,
      entries: stored.map((one) => this.#entry(one, label)),
      hasOlder: older.more,
      hasNewer: newer?.more ?? false,
      firstUnread: unread[0]?.cursor,
    }
  }

  connection(): Connection {
    const { cabal, links, settings } = this.hosted
    const states = cabal.sync.peers.map(({ state }) => state)
    const addresses = [links.membership, ...links.legacy].flatMap((link) => link.status().addresses)
    const failed = addresses.find(({ error, state }) => error !== undefined && state !== 'self')
    const busy = (['receiving', 'sending'] as const).find((state) => states.includes(state))
    const online = busy ?? (states.includes('greeting') ? 'receiving' : 'synced')
    const offline = !failed && addresses.some(({ state }) => state === 'dialling') ? 'dialling' : 'offline'
    const { received, expected } = cabal.sync.progress()
    if (busy !== 'receiving') this.#receivedBefore = received
    return {
      received: received - this.#receivedBefore,
      expected: expected - this.#receivedBefore,
      peers: states.length,
      state: states.length > 0 ? online : offline,
      failure: failed && states.length === 0 ? inert(explainDial(failed.address, failed.error)) : undefined,
      discovering: settings.discover.length > 0,
    }
  }

  #labels(): Promise<Labeller> {
    this.#labeller ??= labeller(this.hosted.cabal)
    return this.#labeller
  }

  async #about(
    { channel = FIRST_CHANNEL, partner }: View,
    label: Labeller,
    stored: readonly Stored[],
  ): Promise<{ label: string; topic: string; users: User[]; unread: Stored[] }> {
    const { cabal } = this.hosted
    const theirs = stored.filter((entry) => 'text' in entry && entry.author !== cabal.publicKey)
    if (partner === undefined) {
      const { name = channel, topic = '', readCursor = '' } = (await cabal.channel(channel)) ?? {}
      const unread = theirs.filter(({ cursor }) => cursor > readCursor)
      return { label: `#${inert(name)}`, topic: inert(topic), users: await cabal.members(channel), unread }
    }
    const conversation = (await cabal.direct.conversations()).find(({ publicKey }) => publicKey === partner)
    return {
      label: `@${label(partner)}`,
      topic: 'Direct messages: only the two of you can read them',
      users: await Promise.all([...new Set([cabal.publicKey, partner])].map((key) => cabal.user(key))),
      unread: conversation?.unread ? theirs.slice(-conversation.unread) : [],
    }
  }

  #member({ publicKey, role, online, hidden, blocked }: User, label: Labeller): Member {
    // Everyone is their own admin, which a mark would make look like a rank that others see.
    const shownRole = publicKey === this.hosted.cabal.publicKey ? 'user' : role
    return { publicKey, label: label(publicKey), role: shownRole, online, hidden: hidden || blocked }
  }

  #entry(stored: Stored, label: Labeller): Entry {
    const { cursor, hash, timestamp, author } = stored
    const mine = author === this.hosted.cabal.publicKey
    const common = { cursor, hash, timestamp, mine, author: { publicKey: author, label: label(author) } }
    if (!('text' in stored)) {
      return { ...common, kind: 'activity', text: describeActivity(stored, label), mentionsMe: false }
    }
    const file = stored.type === 'text' ? readAnnouncement(stored.text) : undefined
    const emote = file ? `shares ${file.name} (${formatSize(file.size)})` : emoteOf(stored.text)
    return {
      ...common,
      kind: emote === undefined ? 'text' : 'emote',
      text: inert(emote ?? stored.text, { multiline: true }),
      mentionsMe: stored.type === 'text' && stored.mentionsMe,
      file: file?.link,
      stored: mine ? (stored.storedBy ?? 0) > 0 : undefined,
    }
  }
}
