import { type ChannelPost, checkChannel, type Hash, type PublicKey } from '@cable/codec'
import { type Identity, nobleCrypto } from '@cable/crypto'
import { Store } from '@cable/store'
import type { SwarmCabal } from '@cable/swarm'
import { type Extension, Sync } from '@cable/sync'
import { systemClock } from '@cable/transport'
import type { DirectMessages } from './direct/direct.ts'
import { DIRECT_POST_TYPE } from './direct/envelope.ts'
import { ClientError } from './errors.ts'
import { Announcer, type CabalEvents } from './events.ts'
import { follow } from './follow.ts'
import { type CabalModeration, createModeration } from './moderation.ts'
import type { CabalOptions } from './options.ts'
import { assemble, type Parts } from './parts.ts'
import { channelOf, findPost } from './posts.ts'
import { readStatus } from './status.ts'
import type {
  Channel,
  ChatMessage,
  FoundPost,
  Page,
  PageOptions,
  SearchOptions,
  Status,
  TimelineEntry,
  User,
} from './types.ts'

const DIRECT_MESSAGES: Extension = { name: 'direct-messages', version: 1, postTypes: [DIRECT_POST_TYPE] }

/**
 * One cabal as a chat program sees it. It works offline; give it to a `Swarm` to connect it. A write
 * resolves once it is durable. Results and events are plain data, which can be passed out of a worker.
 */
export class Cabal implements SwarmCabal {
  /** The secret that every member knows. */
  readonly key: Uint8Array
  /** The local user's keys. */
  readonly identity: Identity
  /** The local user. */
  readonly publicKey: PublicKey
  /** The posts behind this view, hidden ones included. */
  readonly store: Store
  /** The connections to peers. */
  readonly sync: Sync
  /** Roles, hiding, dropping and blocking. */
  readonly moderation: CabalModeration
  /** Direct messages. */
  readonly direct: DirectMessages
  readonly #parts: Parts
  readonly #cleanUps: (() => Promise<void>)[] = []
  #closing: Promise<void> | undefined

  /** Opens a cabal. Other processes or tabs may have the same backend open. */
  static async open(options: CabalOptions): Promise<Cabal> {
    const { key, identity, backend, crypto, clock, limits, seed = [], extensions = [] } = options
    if (key.length !== 32) {
      await backend.close()
      throw new ClientError('CLIENT_BAD_ARGUMENT', `A cabal key has 32 bytes, not ${key.length}.`)
    }
    const extensionPostTypes = [DIRECT_MESSAGES, ...extensions].flatMap(({ postTypes = [] }) => postTypes)
    const store = await Store.open({ backend, identity, crypto, clock, limits, extensionPostTypes })
    try {
      const cabal = new Cabal(store, options)
      if (seed.length > 0 && !store.seed) await cabal.moderation.setSeed(seed)
      await cabal.#parts.author.shareLegacyName()
      return cabal
    } catch (error) {
      await store.close()
      throw error
    }
  }

  private constructor(store: Store, options: CabalOptions) {
    const { key, identity, crypto = nobleCrypto, clock = systemClock } = options
    const announcer = new Announcer(clock)
    const parts = assemble(
      { key, identity, store, crypto, clock, report: announcer.report },
      announcer,
      options,
    )
    const extensions = [DIRECT_MESSAGES, ...(options.extensions ?? [])]
    if (options.presence !== false) extensions.push(parts.presence)
    if (options.receipts !== false) extensions.push(parts.receipts)
    const { limits, channels, windowMs, padding, plain } = options
    this.key = key
    this.identity = identity
    this.publicKey = store.self
    this.store = store
    this.sync = new Sync({ store, crypto, clock, extensions, limits, channels, windowMs, padding, plain })
    this.moderation = createModeration(parts.context, parts.directory, parts.author)
    this.direct = parts.direct
    this.#parts = parts
    follow(parts, this.sync)
  }

  /** Posts up to 4,096 bytes of text, joining the channel first if need be. */
  async send(channel: string, text: string): Promise<ChatMessage> {
    return (await this.sendAll(channel, [text]))[0] as ChatMessage
  }

  /** Posts many texts, in order and in one commit: if one is refused, none is posted. */
  async sendAll(channel: string, texts: readonly string[]): Promise<ChatMessage[]> {
    checkChannel(channel)
    if (texts.length === 0) return []
    const bodies = texts.map((text) => ({ type: 'text' as const, channel, text }))
    const { author, reader } = this.#parts
    return (await author.postTo(channel, bodies, (posts) =>
      reader.entries(posts as ChannelPost[]),
    )) as ChatMessage[]
  }

  /** Deletes own posts, all or none, by hash or unique prefix. Resolves to their whole hashes. */
  delete(hashes: string | readonly string[]): Promise<Hash[]> {
    return this.#parts.author.delete(typeof hashes === 'string' ? [hashes] : hashes)
  }

  /** Joins a channel, which creates it if it is new. Does nothing for a member. */
  async join(channel: string): Promise<void> {
    checkChannel(channel)
    await this.#parts.author.postTo(channel, [], () => undefined)
  }

  /** Leaves a channel. Its history stays, and is still synced. */
  async leave(channel: string): Promise<void> {
    checkChannel(channel)
    await this.#parts.author.leave(channel)
  }

  /** Sets a channel's topic, joining it first if need be. `''` clears the topic. */
  async setTopic(channel: string, topic: string): Promise<void> {
    checkChannel(channel)
    await this.#parts.author.postTo(channel, [{ type: 'topic', channel, topic }], () => undefined)
  }

  /** Sets the local user's name, of 1 to 32 characters, and keeps the rest of their info. */
  setName(name: string): Promise<void> {
    return this.#parts.author.setInfo({ name })
  }

  /** A page of a channel's visible messages, in causal order. */
  history(channel: string, options: PageOptions = {}): Promise<Page<ChatMessage>> {
    return this.#parts.reader.page(channel, ['text'], options) as Promise<Page<ChatMessage>>
  }

  /** Like {@link history}, with joins, leaves and topics among the messages. */
  timeline(channel: string, options: PageOptions = {}): Promise<Page<TimelineEntry>> {
    return this.#parts.reader.page(channel, ['text', 'join', 'leave', 'topic'], options)
  }

  /** The visible messages in channels that contain a text, in any case; newest first. */
  search(text: string, options: SearchOptions = {}): Promise<ChatMessage[]> {
    return this.#parts.reader.search(text, options)
  }

  /** Every known channel, joined or not, sorted by name. */
  channels(): Promise<Channel[]> {
    return this.#parts.channels.list()
  }

  /** One channel, in any spelling, if it is known. */
  channel(name: string): Promise<Channel | undefined> {
    return this.#parts.channels.get(name)
  }

  /** Moves a channel's read mark forwards, to a cursor or by default to the end. It is never synced. */
  markRead(channel: string, cursor?: string): Promise<void> {
    return this.#parts.channels.markRead(channel, cursor)
  }

  /** A channel's members, with their roles there, sorted by name. */
  async members(channel: string): Promise<User[]> {
    return this.#parts.directory.users(await this.store.members(channel), channel)
  }

  /** Everyone who has posted or is online, and the local user, sorted by name. */
  async users(): Promise<User[]> {
    return this.#parts.directory.users(await this.#parts.directory.known())
  }

  /** The user with this key, known or not; by default, the local user. */
  user(publicKey: PublicKey = this.publicKey): Promise<User> {
    return this.#parts.directory.user(publicKey)
  }

  /** The other users who are online, also beyond direct links, sorted by name. */
  online(): Promise<User[]> {
    return this.#parts.directory.users([...this.#parts.presence.online])
  }

  /**
   * Resolves what a person typed: a key, a unique prefix of one, a unique name in any case, or
   * `name~prefix`. Rejects with `CLIENT_UNKNOWN_USER`, or with `CLIENT_AMBIGUOUS_USER` and the candidates.
   */
  findUser(query: string): Promise<User> {
    return this.#parts.directory.find(query)
  }

  /** Resolves a hash or a unique prefix. Rejects with `CLIENT_UNKNOWN_POST` or `CLIENT_AMBIGUOUS_POST`. */
  async findPost(query: string): Promise<FoundPost> {
    const post = await findPost(this.store, query)
    const { type, hash, author, timestamp } = post
    return { type, hash, author, name: (await this.user(author)).name, channel: channelOf(post), timestamp }
  }

  /** The connected peers, and how far the sync with them has come. */
  status(): Promise<Status> {
    return readStatus(this.sync, this.#parts.directory)
  }

  /** Listens to an event. Returns the function that stops listening. */
  on<Event extends keyof CabalEvents>(event: Event, listener: CabalEvents[Event]): () => void {
    return this.#parts.announcer.on(event, listener)
  }

  /** Has {@link close} first wait for something that uses the cabal, such as the `Files` of `@cable/files`. */
  beforeClose(cleanUp: () => Promise<void>): void {
    this.#cleanUps.push(cleanUp)
  }

  /** Finishes the writes under way, says goodbye to peers, and closes the backend. */
  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  async #close(): Promise<void> {
    for (const cleanUp of this.#cleanUps) await cleanUp().catch(this.#parts.context.report)
    await this.#parts.author.turns.idle()
    this.#parts.announcer.close()
    try {
      await this.sync.close()
    } finally {
      await this.store.close()
    }
  }
}
