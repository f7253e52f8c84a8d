import type { Post, PublicKey } from '@cable/codec'
import type { Author } from '../author.ts'
import { type Context, isCutOff } from '../context.ts'
import type { Directory } from '../directory.ts'
import { ClientError } from '../errors.ts'
import { checkLimit, laterCursor } from '../reader.ts'
import type { ReceiptBook } from '../receipts/receipt-book.ts'
import { SealedNotes } from '../sealed.ts'
import type { Conversation, DirectMessage, Page, PageOptions } from '../types.ts'
import { DIRECT_POST_TYPE, isDirectPost } from './envelope.ts'
import { Inbox, type Slot } from './inbox.ts'

/** The setting that holds, for each partner, the cursor of their last message that was read. */
export const DIRECT_MARKS = 'direct-marks'

/**
 * Messages that only their author and recipient can read, which every member carries. They have no forward
 * secrecy, and members see who sent one and when. A `user` is anything that `Cabal.findUser` takes.
 */
export interface DirectMessages {
  /** Seals and stores up to 4,096 bytes of text. `Cabal.delete` deletes it, like any post. */
  send(user: string, text: string): Promise<DirectMessage>
  /** A page of the visible messages to and from a user. */
  history(user: string, options?: PageOptions): Promise<Page<DirectMessage>>
  /** The conversations that have a visible message, the latest first. */
  conversations(): Promise<Conversation[]>
  /** Moves the read mark forwards, to a cursor or by default to the end. */
  markRead(user: string, cursor?: string): Promise<void>
}

export class Direct implements DirectMessages {
  readonly inbox: Inbox
  readonly #context: Context
  readonly #directory: Directory
  readonly #receiptBook: ReceiptBook
  readonly #author: Author
  readonly #marks: SealedNotes

  constructor(context: Context, directory: Directory, receiptBook: ReceiptBook, author: Author) {
    this.inbox = new Inbox(context)
    this.#context = context
    this.#directory = directory
    this.#receiptBook = receiptBook
    this.#author = author
    this.#marks = new SealedNotes(context, DIRECT_MARKS)
  }

  send(user: string, text: string): Promise<DirectMessage> {
    const { store } = this.#context
    return this.#author.turns.run(async () => {
      const { publicKey: recipient } = await this.#directory.find(user)
      if (isCutOff(this.#context, recipient)) {
        throw new ClientError(
          'CLIENT_BLOCKED',
          `A block stands between you and "${user}", so nothing was sent.`,
        )
      }
      const follows = (await this.inbox.conversations()).get(recipient)?.at(-1)?.position ?? 0
      const payload = this.inbox.envelopes.seal({ recipient, text, follows })
      const posts = await store.publish([{ type: 'extension', postType: DIRECT_POST_TYPE, payload }])
      return (await this.read(posts))[0] as DirectMessage
    })
  }

  async history(user: string, options: PageOptions = {}): Promise<Page<DirectMessage>> {
    const { before, after, oldest, since = 0 } = options
    const limit = checkLimit(options.limit ?? 50)
    const slots = (await this.#visible((await this.#directory.find(user)).publicKey)).filter(
      ({ cursor, timestamp }) => timestamp >= since && cursor > (after ?? '') && (!before || cursor < before),
    )
    const page = after !== undefined || oldest ? slots.slice(0, limit) : slots.slice(-limit)
    const cursors = new Map(page.map(({ hash, cursor }) => [hash, cursor]))
    const posts = await this.#context.store.get([...cursors.keys()])
    const held = posts.filter((post) => post !== undefined)
    const messages = await this.read(held)
    this.#receiptBook.inquire(held)
    const entries = messages.map((message) => ({ ...message, cursor: cursors.get(message.hash) ?? '' }))
    return { entries, more: slots.length > page.length }
  }

  async conversations(): Promise<Conversation[]> {
    const { store } = this.#context
    const all = await this.inbox.conversations()
    const marks = await this.#marks.read()
    const info = await this.#directory.load(all.keys())
    const conversations = [...all].flatMap(([publicKey, slots]) => {
      const visible = slots.filter((slot) => !store.moderation.hides(slot))
      const mark = marks[publicKey] ?? ''
      const unread = visible.filter(({ author, cursor }) => author !== store.self && cursor > mark).length
      const last = visible.at(-1)
      return last ? { publicKey, name: info(publicKey).name, timestamp: last.timestamp, unread } : []
    })
    return conversations.sort((a, b) => b.timestamp - a.timestamp)
  }

  async markRead(user: string, cursor?: string): Promise<void> {
    const { publicKey } = await this.#directory.find(user)
    // The mark rests on one of theirs, so that a message of theirs that is still on its way counts as unread.
    const mark = (await this.#visible(publicKey)).findLast(
      (slot) => slot.author === publicKey && (cursor === undefined || slot.cursor <= cursor),
    )?.cursor
    if (!mark || mark <= ((await this.#marks.read())[publicKey] ?? '')) return
    await this.#marks.update(publicKey, (old) => laterCursor(mark, old))
  }

  /** The messages among these posts that are to or from the local user, hidden or not. */
  async read(posts: readonly Post[]): Promise<DirectMessage[]> {
    const { self } = this.#context.store
    const opened = posts.filter(isDirectPost).flatMap((post) => {
      const letter = this.inbox.envelopes.open(post.author, post.payload)
      return letter ? { post, letter } : []
    })
    const info = await this.#directory.load(opened.map(({ post }) => post.author))
    const counts = await this.#receiptBook.counts(opened.map(({ post }) => post))
    return opened.map(({ post: { hash, author, timestamp }, letter: { recipient, text } }) => ({
      type: 'direct',
      hash,
      author,
      name: info(author).name,
      recipient,
      partner: author === self ? recipient : author,
      timestamp,
      text,
      ...(author === self && { storedBy: counts.get(hash) ?? 0 }),
    }))
  }

  async #visible(partner: PublicKey): Promise<Slot[]> {
    const slots = (await this.inbox.conversations()).get(partner) ?? []
    return slots.filter((slot) => !this.#context.store.moderation.hides(slot))
  }
}
