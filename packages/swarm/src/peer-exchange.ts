import { decodeMessage, encodeMessage, toHex } from '@cable/codec'
import type { Extension, ExtensionLink, ExtensionSession } from '@cable/sync'
import { type Address, formatAddress, type MessageStream } from '@cable/transport'
import type { Entry } from './address-book.ts'
import {
  ADDRESSES,
  type AddressLists,
  decodeAddresses,
  encodeAddresses,
  FULL,
  fitsMessage,
  MAX_OTHERS,
  MAX_OWN,
} from './exchange-codec.ts'
import type { Host } from './host.ts'
import type { Connection, Link } from './link.ts'
import type { Mesh } from './mesh.ts'
import { completeWildcard, isWildcard, mayName, placeOfCaller, readAddress } from './scope.ts'

/** News is gathered for this long, so that a burst of joins makes one message. */
const GATHER_MS = 250
/** Each link may carry this many addresses in each direction in a window. The rest are ignored. */
const ALLOWANCE = 64
const ALLOWANCE_WINDOW_MS = 60_000
const TOLD_KEPT = 256

interface Conversation {
  readonly channel: ExtensionLink
  readonly told: Set<string>
  ownTold?: string
  sending: boolean
  window: { since: number; heard: number; said: number }
}

export interface PeerExchangeOptions {
  readonly host: Host
  readonly mesh: Mesh
  /** Where this host listens. */
  ownAddresses(): readonly string[]
  /** Whether this cabal may use the scheme at all. */
  allows(scheme: string): boolean
  /** Adds an address to the book if a transport serves it. */
  learn(address: Address): Entry | undefined
}

/** Peers tell each other where members listen. */
export class PeerExchange implements Extension {
  readonly name = 'peer-exchange'
  readonly version = 1
  readonly messageTypes = [ADDRESSES, FULL]
  readonly #options: PeerExchangeOptions
  readonly #conversations = new Map<Link, Conversation>()
  readonly #parsed = new WeakMap<Entry, Address | undefined>()
  #cancelGathering: (() => void) | undefined

  constructor(options: PeerExchangeOptions) {
    this.#options = options
  }

  attach(channel: ExtensionLink): ExtensionSession {
    const link = this.#options.mesh.linkOf(channel.peer)
    if (!link) return { receive() {} } // The application connected this peer itself.
    const window = { since: this.#options.host.clock.now(), heard: 0, said: 0 }
    const conversation: Conversation = { channel, told: new Set(), sending: false, window }
    this.#conversations.set(link, conversation)
    this.#tell(link, conversation, this.#shareable())
    return {
      receive: ({ messageType, payload }) => {
        if (messageType === FULL) link.turnedAway = true
        const lists = decodeAddresses(payload)
        const allowed = ALLOWANCE - this.#window(conversation).heard
        conversation.window.heard += Math.max(1, lists.own.length + lists.others.length)
        // An honest peer's minutes are not ours, so two of its allowances can fall into one.
        if (conversation.window.heard > 2 * ALLOWANCE) {
          channel.noteLimit(
            `The peer names more than ${ALLOWANCE} addresses a minute, and the rest are ignored.`,
          )
        }
        if (allowed <= 0) return
        this.#hear(link, { own: lists.own, others: lists.others.slice(0, allowed) })
      },
      close: () => this.#conversations.delete(link),
    }
  }

  /** Soon tells every peer the addresses that it has not yet had from us. */
  spread(): void {
    if (this.#conversations.size === 0) return
    this.#cancelGathering ??= this.#options.host.clock.after(GATHER_MS, () => {
      this.#cancelGathering = undefined
      const shareable = this.#shareable()
      for (const [link, conversation] of this.#conversations) this.#tell(link, conversation, shareable)
    })
  }

  stop(): void {
    this.#cancelGathering?.()
    this.#conversations.clear()
  }

  referLink(link: Link): void {
    const channel = this.#conversations.get(link)?.channel
    const entries = this.#shareable().filter((entry) => channel && mayMeet(entry, link, channel))
    void channel?.send(FULL, encodeAddresses({ own: [], others: this.#choose(entries, link.remote) }))
  }

  /** No greeting comes first, so a full host spends next to nothing on a newcomer. Plain peers skip the message. */
  async referConnection({ stream, socket }: Connection, hides: (entry: Entry) => boolean): Promise<void> {
    const entries = this.#shareable().filter((entry) => !hides(entry))
    const payload = encodeAddresses({
      own: [],
      others: this.#choose(entries, placeOfCaller(socket.remoteAddress)),
    })
    const id = toHex(this.#options.host.crypto.randomBytes(8))
    await stream.write([encodeMessage({ id, type: 'extension', messageType: FULL, payload })])
    await stream.close()
  }

  /** The dialler's side of {@link referConnection}: the stream seems to end if its first message is a referral. */
  watchForReferral(stream: MessageStream, sessionId: string): MessageStream {
    let isFirst = true
    const readFirst = async (): Promise<Uint8Array | undefined> => {
      isFirst = false
      const bytes = await stream.read()
      const lists = bytes && readReferral(bytes)
      const link = [...this.#options.mesh.links].find((candidate) => candidate.sessionId === sessionId)
      if (!lists || !link) return bytes
      link.turnedAway = true
      this.#hear(link, lists)
      return undefined
    }
    return {
      read: () => (isFirst ? readFirst() : stream.read()),
      write: (messages) => stream.write(messages),
      close: () => stream.close(),
      abort: (reason) => stream.abort(reason),
    }
  }

  #window(conversation: Conversation): Conversation['window'] {
    const now = this.#options.host.clock.now()
    if (Math.abs(now - conversation.window.since) >= ALLOWANCE_WINDOW_MS) {
      conversation.window = { since: now, heard: 0, said: 0 }
    }
    return conversation.window
  }

  #hear(link: Link, { own, others }: AddressLists): void {
    const { mesh } = this.#options
    for (const text of others) this.#learn(link, readAddress(text))
    for (const text of own) {
      const listening = readAddress(text)
      const address = listening && completeWildcard(listening, link.remote)
      const entry = this.#learn(link, address)
      // Believed only of its own host, or a peer could keep us from dialling anyone by claiming to be them.
      if (!entry || address?.host !== link.remote?.host || link.ended) continue
      const isFree = !entry.link && entry.state === 'waiting' && entry.source !== 'given'
      if (isFree && mesh.book.leadingTo(link).length < MAX_OWN)
        Object.assign(entry, { link, keys: link.peer.keys })
    }
    mesh.review()
  }

  #learn(link: Link, address: Address | undefined): Entry | undefined {
    return address && this.#mayPass(address, link.remote) ? this.#options.learn(address) : undefined
  }

  /** The rule for what a peer may tell us is also the rule for what it may be told. */
  #mayPass(address: Address, peer: Address | undefined): boolean {
    return this.#options.allows(address.scheme) && mayName(peer, address)
  }

  /** Only what we have seen ourselves: hearsay passed on would keep dead addresses going round for ever. */
  #shareable(): Entry[] {
    return this.#options.mesh.book
      .all()
      .filter(({ link, keys, proven, error }) => keys.length > 0 && (link ? link.up : proven && !error))
  }

  #choose(entries: readonly Entry[], peer: Address | undefined, count = MAX_OTHERS): string[] {
    const fitting = entries.filter((entry) => {
      if (!this.#parsed.has(entry)) this.#parsed.set(entry, readAddress(entry.address))
      const address = this.#parsed.get(entry)
      return address && fitsMessage(entry.address) && this.#mayPass(address, peer)
    })
    const chosen = fitting.length > count ? this.#options.host.sample(fitting, count) : fitting
    return chosen.map((entry) => entry.address)
  }

  #own(link: Link): string[] {
    return this.#options
      .ownAddresses()
      .flatMap((text) => readAddress(text) ?? [])
      .filter((address) => isWildcard(address) || this.#mayPass(address, link.remote))
      .map(formatAddress)
      .filter(fitsMessage)
      .slice(0, MAX_OWN)
  }

  #tell(link: Link, conversation: Conversation, shareable: readonly Entry[]): void {
    const { channel, told } = conversation
    const allowed = Math.min(MAX_OTHERS, ALLOWANCE - this.#window(conversation).said)
    if (conversation.sending || link.ended || allowed <= 0) return
    const news = shareable.filter((entry) => !told.has(entry.address) && mayMeet(entry, link, channel))
    const others = this.#choose(news, link.remote, allowed)
    const listening = this.#options.ownAddresses().join(' ')
    const own = listening === conversation.ownTold ? [] : this.#own(link)
    conversation.ownTold = listening
    if (own.length + others.length === 0) return
    // What did not fit counts as told: a sample is enough, and a large cabal's whole list is not wanted.
    if (told.size > TOLD_KEPT + shareable.length) told.clear()
    for (const entry of news) told.add(entry.address)
    conversation.window.said += own.length + others.length
    conversation.sending = true
    void channel.send(ADDRESSES, encodeAddresses({ own, others })).then(() => {
      conversation.sending = false
    })
  }
}

/** A peer needs no word of itself, and gets none of a user when a block stands between them. */
function mayMeet(entry: Entry, link: Link, channel: ExtensionLink): boolean {
  return entry.link !== link && !entry.keys.some((key) => channel.withholds(key))
}

function readReferral(bytes: Uint8Array): AddressLists | undefined {
  try {
    const message = decodeMessage(bytes)
    return message?.type === 'extension' && message.messageType === FULL
      ? decodeAddresses(message.payload)
      : undefined
  } catch {
    return undefined // Sync reads the same bytes, and deals with their sender.
  }
}
