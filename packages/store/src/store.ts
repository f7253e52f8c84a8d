import type { Hash, Post, PostBody, PostOf, PublicKey } from '@cable/codec'
import type { CryptoProvider } from '@cable/crypto'
import type { Moderation, ModerationSeed, PostSummary } from '@cable/moderation'
import { systemClock } from '@cable/transport'
import { createNanoEvents } from 'nanoevents'
import type { Outcome, PacedOutcome } from './admission.ts'
import { emptiedName, isMember, readChannel, readChannelRecords, sortNames } from './channels.ts'
import { isListing, postOfRecord } from './entries.ts'
import { type FeedView, StoredFeed } from './feed-view.ts'
import { channelFeed, type Feed } from './feeds.ts'
import type { StoreChange } from './journal.ts'
import { batches, keys, TABLE, under } from './keys.ts'
import { Ledger } from './ledger.ts'
import { findByPrefix, listDeletes, readDeleted, sift } from './lookup.ts'
import { heldPosts } from './nodes.ts'
import { ownerOf, rulesOf, type StoreOptions } from './options.ts'
import { type Page, type PageOptions, readPage } from './pages.ts'
import { Pipeline } from './pipeline.ts'
import { publish } from './publish.ts'
import { search } from './search.ts'
import { type Settings, settingsOf } from './settings.ts'
import { ChannelStates } from './state.ts'
import { Upkeep } from './upkeep.ts'
import { latestInfo, readUsers } from './users.ts'

/** The events of a {@link Store}. */
export interface StoreEvents {
  /** A commit is durable, whether this process made it or another. */
  change(change: StoreChange): void
  /** Something failed that no caller was waiting for. */
  error(error: Error): void
}

/** The posts of one cabal, and what they mean. */
export class Store {
  /** The local user's public key. */
  readonly self: PublicKey
  /** The provider that it was opened with. What is built on the store uses it too, unless given another. */
  readonly crypto: CryptoProvider
  /** Small local values kept beside the posts. */
  readonly settings: Settings
  readonly #events = createNanoEvents<StoreEvents>()
  readonly #ledger: Ledger
  readonly #states: ChannelStates
  readonly #bulk: Pipeline
  readonly #urgent: Pipeline

  private constructor(options: StoreOptions) {
    const { backend, clock = systemClock } = options
    const owner = ownerOf(options)
    this.self = owner.publicKey
    this.crypto = owner.crypto
    this.#ledger = new Ledger({
      backend,
      clock,
      owner,
      rules: rulesOf(options),
      onChange: (change) => this.#events.emit('change', change),
      onError: (error) =>
        this.#events.emit('error', error instanceof Error ? error : new Error(String(error))),
    })
    this.settings = settingsOf(this.#ledger)
    this.#states = new ChannelStates(this.#ledger)
    const upkeep = new Upkeep(clock, this.#ledger.rules.limits.upkeepPerSecond)
    this.#bulk = new Pipeline(this.#ledger, upkeep, { urgent: false })
    this.#urgent = new Pipeline(this.#ledger, upkeep, { urgent: true })
  }

  /** Opens a store, new or existing. If that fails, the backend is closed and its records are untouched. */
  static async open(options: StoreOptions): Promise<Store> {
    const store = new Store(options)
    try {
      await store.usage()
      return store
    } catch (error) {
      await store.close()
      throw error
    }
  }

  /** Roles and effects as the local user sees them now. */
  get moderation(): Moderation {
    return this.#ledger.policy.moderation
  }

  /** The moderation seed, if one was set. */
  get seed(): ModerationSeed | undefined {
    return this.#ledger.policy.seed
  }

  /** Sets the moderation seed, or revokes it by setting it again with `revokedAt`. */
  setSeed(seed: ModerationSeed): Promise<void> {
    return this.#ledger.write((update) => update.setSeed(seed))
  }

  /**
   * Links, stamps, signs and stores the local user's posts in one durable commit: all of them or none.
   * Local-only posts are sealed. Deleting one just removes it, and makes no post.
   */
  publish(bodies: readonly PostBody[]): Promise<Post[]> {
    return this.#ledger.write((update) => publish(update, bodies, this.#ledger.clock.now()))
  }

  /**
   * Verifies posts from `decodePost` and stores those that pass every rule. Concurrent calls are merged into
   * batches, and `urgent` ones overtake the rest. The caller bounds how many posts it has under way.
   */
  ingest(
    posts: readonly Post[],
    options: {
      /** For live messages. */
      urgent?: boolean
    } = {},
  ): Promise<Outcome[]> {
    return (options.urgent ? this.#urgent : this.#bulk).ingest(posts, false) as Promise<Outcome[]>
  }

  /** {@link ingest} for posts from peers: those that are costly to file are held to `upkeepPerSecond`. */
  ingestPaced(
    posts: readonly Post[],
    options: {
      /** For live messages. */
      urgent?: boolean
    } = {},
  ): Promise<PacedOutcome[]> {
    return (options.urgent ? this.#urgent : this.#bulk).ingest(posts, true)
  }

  /**
   * Takes note that a peer announced hashes in a feed, and returns those worth fetching. Held deletes among
   * them are listed in that feed from now on, so that they travel on even where their targets never did.
   */
  async announced(
    feed: Feed,
    hashes: readonly Hash[],
    options: {
      /** Called if `listedDeletes` or `channels` kept a delete from being listed. */
      onUnlisted?(): void
    } = {},
  ): Promise<Hash[]> {
    const { wanted, unlisted } = await this.#ledger.read((transaction) =>
      sift(transaction, this.moderation, feed, hashes),
    )
    if (!(await listDeletes(this.#ledger, feed, unlisted))) options.onUnlisted?.()
    return wanted
  }

  /** The post for each hash, if it is held and not local-only. Hidden posts are included. */
  async get(hashes: readonly Hash[]): Promise<(Post | undefined)[]> {
    const valid = [...new Set(hashes)].filter((hash) => /^[0-9a-f]{64}$/.test(hash))
    const held = await this.#ledger.read((transaction) => heldPosts(transaction, valid))
    const byHash = new Map(held.map((post) => [post.hash, post]))
    return hashes.map((hash) => byHash.get(hash))
  }

  /** What is remembered of the posts that a delete has removed. Targets that never arrived are left out. */
  deletedBy(post: PostOf<'delete'>): Promise<PostSummary[]> {
    return this.#ledger.read((transaction) => readDeleted(transaction, post.hashes))
  }

  /** Up to eight posts whose hashes start with `prefix`, local-only ones included. */
  find(prefix: string): Promise<Post[]> {
    return findByPrefix(this.#ledger, prefix)
  }

  /** A page of a channel's visible posts, at a cost that does not grow with the channel. */
  page(channel: string, options: PageOptions = {}): Promise<Page> {
    return readPage(this.#ledger, channel, options)
  }

  /** Visible messages that contain `text` in any case, newest first. */
  async *search(
    text: string,
    options: {
      /** Search only this channel. */
      channel?: string
    } = {},
  ): AsyncIterable<PostOf<'text'>> {
    const channels = options.channel === undefined ? await this.channels() : [options.channel]
    yield* search(this.#ledger, channels.map(channelFeed), text)
  }

  /** The channels, each as its oldest post spells it, sorted by UTF-8 bytes. Dropped ones are left out. */
  async channels(
    options: {
      /** Include channels of which only deletes are held. */
      emptied?: boolean
    } = {},
  ): Promise<string[]> {
    const records = await this.#ledger.read(readChannelRecords)
    const names = records.map(({ feed, name }) => name || (options.emptied ? emptiedName(feed) : ''))
    return sortNames(names.filter((name) => name !== '' && !this.moderation.dropsChannel(name)))
  }

  /** A channel's spelling and topic, if it has any post. */
  channel(channel: string): Promise<
    | {
        /** As its oldest post spells it. */
        name: string
        /** Empty if there is none. */
        topic: string
      }
    | undefined
  > {
    return this.#ledger.read((transaction) => readChannel(transaction, channelFeed(channel)))
  }

  /** The members of a channel (wire 5.4.3), sorted by key. */
  members(
    channel: string,
    options: {
      /** Gives up, with the signal's reason. A crowded channel takes long. */
      signal?: AbortSignal
    } = {},
  ): Promise<PublicKey[]> {
    return this.#states.members(channelFeed(channel), options.signal)
  }

  /** Whether a user is a member of a channel. */
  isMember(channel: string, user: PublicKey): Promise<boolean> {
    return this.#ledger.read((transaction) => isMember(transaction, channelFeed(channel), user))
  }

  /** The posts that answer a Channel State Request, with their causal chains, as far as `accept` takes them. */
  state(channel: string, accept: (post: Post) => boolean = () => true): Promise<Post[]> {
    return this.#states.read(channelFeed(channel), accept, (post) => post)
  }

  /** The hashes of {@link state}, for which its posts are never all in memory. */
  stateHashes(
    channel: string,
    accept: (post: Post) => boolean = () => true,
    options: {
      /** Gives up, with the signal's reason. A crowded channel takes long. */
      signal?: AbortSignal
    } = {},
  ): Promise<Hash[]> {
    return this.#states.read(channelFeed(channel), accept, ({ hash }) => hash, options.signal)
  }

  /** Everyone of whom a post is held, sorted by key. */
  users(): Promise<PublicKey[]> {
    return this.#ledger.read(readUsers)
  }

  /** The latest `post/info` of each user. */
  info(users: readonly PublicKey[]): Promise<(PostOf<'info'> | undefined)[]> {
    return this.#ledger.read((transaction) => Promise.all(users.map((user) => latestInfo(transaction, user))))
  }

  /** A feed as a sorted set, for answering peers: all of it, or the posts that `accept` takes. */
  feed(feed: Feed, accept?: (post: Post) => boolean): FeedView {
    return new StoredFeed(this.#ledger, feed, accept)
  }

  /** Every post of a feed, or of all feeds, in batches, newest first within a feed. Never local-only ones. */
  async *posts(feed?: Feed): AsyncIterable<Post[]> {
    const range = under(feed === undefined ? TABLE.feed : keys.feed(feed))
    for await (const records of batches(this.#ledger, { ...range, reverse: true })) {
      yield records.filter((record) => !isListing(record)).map(postOfRecord)
    }
  }

  /** How much is held, indexes aside. */
  usage(): Promise<{
    /** The number of posts. */
    posts: number
    /** Their size. */
    bytes: number
  }> {
    return this.#ledger.read(async ({ header: { posts, bytes } }) => ({ posts, bytes }))
  }

  /** Listens for an event. Returns a function that stops listening. */
  on<Event extends keyof StoreEvents>(event: Event, listener: StoreEvents[Event]): () => void {
    return this.#events.on(event, listener)
  }

  /** Finishes the transactions under way, then closes the backend. */
  close(): Promise<void> {
    return this.#ledger.close()
  }
}
