import type { ChannelPost, PostOf } from '@cable/codec'
import type { Store } from '@cable/store'
import type { Directory } from './directory.ts'
import { ClientError } from './errors.ts'
import { mentionTest } from './names.ts'
import type { ReceiptBook } from './receipts/receipt-book.ts'
import type { ChatMessage, Page, PageOptions, SearchOptions, TimelineEntry } from './types.ts'

/** Turns a channel's posts into what a chat program shows. */
export class Reader {
  readonly #store: Store
  readonly #directory: Directory
  readonly #receiptBook: ReceiptBook

  constructor(store: Store, directory: Directory, receiptBook: ReceiptBook) {
    this.#store = store
    this.#directory = directory
    this.#receiptBook = receiptBook
  }

  /** One entry for each post, hidden or not. */
  async entries(posts: readonly ChannelPost[]): Promise<TimelineEntry[]> {
    const { self } = this.#store
    const info = await this.#directory.load([self, ...posts.map(({ author }) => author)])
    const counts = await this.#receiptBook.counts(posts.filter((post) => post.type === 'text'))
    const mentions = mentionTest(info(self).name)
    return posts.map((post) => {
      const { hash, author, channel, timestamp } = post
      const { name } = info(author)
      if (post.type !== 'text') {
        const topic = post.type === 'topic' ? post.topic : ''
        return { type: post.type, hash, author, name, channel, timestamp, topic }
      }
      const { type, text } = post
      const message: ChatMessage = { type, hash, author, name, channel, timestamp, text, mentionsMe: false }
      if (author === self) message.storedBy = counts.get(hash) ?? 0
      else message.mentionsMe = mentions(text)
      return message
    })
  }

  async page(
    channel: string,
    types: ChannelPost['type'][],
    options: PageOptions,
  ): Promise<Page<TimelineEntry>> {
    const limit = checkLimit(options.limit ?? 50)
    const { posts, cursors, more } = await this.#store.page(channel, { ...options, limit, types })
    const entries = await this.entries(posts)
    this.#receiptBook.inquire(posts)
    return { entries: entries.map((entry, index) => ({ ...entry, cursor: cursors[index] ?? '' })), more }
  }

  async search(text: string, { channel, limit = 100, signal }: SearchOptions): Promise<ChatMessage[]> {
    checkLimit(limit)
    signal?.throwIfAborted()
    const posts: PostOf<'text'>[] = []
    for await (const post of this.#store.search(text, { channel })) {
      signal?.throwIfAborted()
      if (posts.push(post) >= limit) break
    }
    return (await this.entries(posts)) as ChatMessage[]
  }
}

export function checkLimit(limit: number): number {
  if (limit >= 1 && Math.floor(limit) === limit) return Math.min(limit, Number.MAX_SAFE_INTEGER)
  throw new ClientError('CLIENT_BAD_ARGUMENT', `The limit must be a whole number from 1 up, not ${limit}.`)
}

export function laterCursor(a: string, b: string): string {
  return a > b ? a : b
}
