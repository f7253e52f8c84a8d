import { type Hash, type MessageOf, type Post, Reader, Writer } from '@cable/codec'
import type { Extension, ExtensionLink, ExtensionSession, Peer } from '@cable/sync'
import type { Context } from '../context.ts'
import { Recent } from '../recent.ts'
import { type Dated, FOLLOWED_POSTS, type ReceiptBook } from './receipt-book.ts'

const RECEIPT = 274
const RECEIPT_REQUEST = 275
const MAX_HASHES = FOLLOWED_POSTS
/** A peer can name posts of half a megabyte each. */
const POSTS_PER_READ = 32
/** How many old posts a connection acknowledges unasked. A long history is not worth a receipt each. */
const UNASKED_BACKLOG = 1024
/** Receipts come as fast as a peer stores our posts, and requests only as fast as it shows its own. */
const RECEIPTS_PER_SECOND = 65_536
const REQUEST_COST = 8

/** The receipts extension: docs/extensions/receipts.md. */
export class Receipts implements Extension {
  readonly name = 'receipts'
  readonly version = 1
  readonly messageTypes = [RECEIPT, RECEIPT_REQUEST]
  readonly #context: Context
  readonly #receiptBook: ReceiptBook
  readonly #sessions = new Map<Peer, Session>()

  constructor(context: Context, receiptBook: ReceiptBook) {
    this.#context = context
    this.#receiptBook = receiptBook
    receiptBook.onInquiry = (hashes) => {
      for (const session of this.#sessions.values()) session.ask(hashes)
    }
  }

  attach(link: ExtensionLink): ExtensionSession {
    const { remoteKey, keys } = link.peer
    // An anonymous peer cannot be counted once, and another process of this user is not a second copy.
    if (remoteKey === undefined || keys.includes(this.#context.store.self))
      return { receive: () => undefined }
    const session = new Session(link)
    this.#sessions.set(link.peer, session)
    this.ask(link.peer)
    return {
      receive: (message) => this.#receive(session, remoteKey, message),
      close: () => this.#sessions.delete(link.peer),
    }
  }

  /** Asks about the posts in view, whose receipts may have been skipped or lost. */
  ask(peer: Peer): void {
    this.#sessions.get(peer)?.ask(this.#receiptBook.wanted, { again: true })
  }

  /** Tells each connected author which of their posts are now durable here. */
  acknowledge(posts: readonly Post[]): void {
    for (const session of this.#sessions.values()) session.acknowledge(posts)
  }

  async #receive(session: Session, remoteKey: string, message: MessageOf<'extension'>): Promise<void> {
    const reader = new Reader(message.payload)
    const hashes = reader.hashes('hashes').slice(0, MAX_HASHES)
    reader.end()
    const isRequest = message.messageType === RECEIPT_REQUEST
    session.count(hashes.length * (isRequest ? REQUEST_COST : 1), this.#context.clock.now())
    try {
      if (isRequest) {
        const theirs = await this.#look(session, hashes, (post) => session.isTheirs(post))
        return session.answer(theirs.map(({ hash }) => hash))
      }
      session.confirm(hashes)
      const ours = await this.#look(session, hashes, ({ author }) => author === this.#context.store.self)
      if (ours.length > 0) await session.link.inTurn(() => this.#receiptBook.record(remoteKey, ours))
    } catch (error) {
      this.#context.report(error)
    }
  }

  /** Those of the posts that are held and match, without their contents. */
  async #look(session: Session, hashes: readonly Hash[], matches: (post: Post) => boolean): Promise<Dated[]> {
    const { link } = session
    const distinct = [...new Set(hashes)]
    const found: Dated[] = []
    for (let start = 0; start < distinct.length && this.#sessions.has(link.peer); start += POSTS_PER_READ) {
      const posts = await link.inTurn(() =>
        this.#context.store.get(distinct.slice(start, start + POSTS_PER_READ)),
      )
      for (const post of posts) {
        if (post && matches(post))
          found.push({ hash: post.hash, author: post.author, timestamp: post.timestamp })
      }
    }
    return found
  }
}

class Session {
  readonly link: ExtensionLink
  readonly #waiting = new Map<number, Hash[]>()
  /** Whether the peer has confirmed each post that it was asked about. */
  readonly #confirmed = new Recent<Hash, boolean>(2 * MAX_HASHES)
  #sending = false
  #backlog = UNASKED_BACKLOG
  #newest = 0
  #heard = { second: 0, receipts: 0 }

  constructor(link: ExtensionLink) {
    this.link = link
  }

  /** A page is read at every redraw, so a post is asked about only once, unless `again`. */
  ask(hashes: readonly Hash[], { again = false } = {}): void {
    const open = hashes.filter((hash) => (again ? !this.#confirmed.get(hash) : !this.#confirmed.has(hash)))
    for (const hash of open) this.#confirmed.set(hash, false)
    this.#queue(RECEIPT_REQUEST, open)
  }

  count(receipts: number, now: number): void {
    const second = Math.floor(now / 1000)
    if (second !== this.#heard.second) this.#heard = { second, receipts: 0 }
    this.#heard.receipts += receipts
    if (this.#heard.receipts > RECEIPTS_PER_SECOND)
      this.link.noteFlood('The peer sends or asks for too many receipts, so they are read slowly.')
  }

  confirm(hashes: readonly Hash[]): void {
    for (const hash of hashes) this.#confirmed.set(hash, true)
  }

  acknowledge(posts: readonly Post[]): void {
    const theirs = posts.filter((post) => this.isTheirs(post)).sort((a, b) => b.timestamp - a.timestamp)
    const worthIt = theirs.filter(({ timestamp }) => timestamp > this.#newest || this.#backlog-- > 0)
    this.#newest = Math.max(this.#newest, theirs[0]?.timestamp ?? 0)
    this.answer(worthIt.reverse().map(({ hash }) => hash))
  }

  answer(hashes: readonly Hash[]): void {
    this.#queue(RECEIPT, hashes)
  }

  /** While the link has no room, only the latest hashes are kept. */
  #queue(messageType: number, hashes: readonly Hash[]): void {
    if (hashes.length === 0) return
    const waiting = new Set([...(this.#waiting.get(messageType) ?? []), ...hashes])
    this.#waiting.set(messageType, [...waiting].slice(-MAX_HASHES))
    if (!this.#sending) void this.#send()
  }

  async #send(): Promise<void> {
    this.#sending = true
    for (const [messageType, hashes] of this.#waiting) {
      this.#waiting.delete(messageType)
      await this.link.send(messageType, new Writer().hashes(hashes).finish())
    }
    this.#sending = false
  }

  /** A peer learns only about its own posts, so it cannot probe what else this host holds. */
  isTheirs(post: Post): boolean {
    return this.link.peer.keys.includes(post.author)
  }
}
