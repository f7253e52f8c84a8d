import { foldChannel } from '@cable/codec'
import type { Store } from '@cable/store'
import type { Directory } from './directory.ts'
import { mentionTest } from './names.ts'
import { laterCursor } from './reader.ts'
import { Recent } from './recent.ts'
import type { Channel } from './types.ts'

/** The start of the name of the setting that holds a channel's read mark. */
export const READ_MARK = 'read/'
const COUNTED_MESSAGES = 100
const CACHED_CHANNELS = 4096

/** Summaries of channels. A list is drawn often, so only the channels that have changed are read again. */
export class Channels {
  readonly #store: Store
  readonly #directory: Directory
  readonly #cache = new Recent<string, Promise<Channel | undefined>>(CACHED_CHANNELS)

  constructor(store: Store, directory: Directory) {
    this.#store = store
    this.#directory = directory
  }

  forget(id: string): void {
    this.#cache.delete(id)
  }

  forgetAll(): void {
    this.#cache.clear()
  }

  async list(): Promise<Channel[]> {
    const channels = await Promise.all((await this.#store.channels()).map((name) => this.get(name)))
    return channels.filter((channel) => channel !== undefined)
  }

  async get(name: string): Promise<Channel | undefined> {
    const id = foldChannel(name)
    const summary = this.#cache.get(id) ?? this.#summarise(id, name)
    this.#cache.set(id, summary)
    try {
      const channel = await summary
      return channel && { ...channel }
    } catch (error) {
      this.forget(id)
      throw error
    }
  }

  async markRead(name: string, cursor?: string): Promise<void> {
    const id = foldChannel(name)
    const { settings } = this.#store
    const mark = cursor ?? (await this.#store.page(name, { limit: 1 })).cursors[0]
    // Programs mark at every redraw: a mark that does not move must cost no write, and cause no event.
    if (mark === undefined || mark <= ((await settings.get(READ_MARK + id)) ?? '')) return
    await settings.update(READ_MARK + id, (old = '') => laterCursor(mark, old))
    this.forget(id)
  }

  async #summarise(id: string, name: string): Promise<Channel | undefined> {
    const store = this.#store
    const channel = await store.channel(name)
    if (!channel) return undefined
    const joined = await store.isMember(name, store.self)
    const readCursor = (await store.settings.get(READ_MARK + id)) ?? ''
    const texts = await this.#unreadTexts(name, readCursor)
    const mentions = texts.filter(mentionTest((await this.#directory.user(store.self)).name)).length
    return {
      id,
      name: channel.name,
      topic: channel.topic,
      joined,
      unread: texts.length,
      mentions,
      readCursor,
    }
  }

  async #unreadTexts(name: string, mark: string): Promise<string[]> {
    const store = this.#store
    const limit = COUNTED_MESSAGES
    let page = mark === '' ? undefined : await store.page(name, { after: mark, limit })
    if (!page || page.more) page = await store.page(name, { limit })
    return page.posts.flatMap((post) => (post.type === 'text' && post.author !== store.self ? post.text : []))
  }
}
