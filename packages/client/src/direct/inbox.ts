import type { Hash, Post, PostOf, PublicKey } from '@cable/codec'
import type { Context } from '../context.ts'
import { Serial } from '../serial.ts'
import { DIRECT_POST_TYPE, Envelopes, isDirectPost } from './envelope.ts'

/** How far past its own timestamp a message may claim to belong: further than honest clocks can differ. */
const MAX_LEAD_MS = 14 * 24 * 60 * 60 * 1000

/** Where a message is. Its text is not kept. */
export interface Slot {
  hash: Hash
  author: PublicKey
  type: 'extension'
  timestamp: number
  partner: PublicKey
  position: number
  cursor: string
}

/**
 * The local user's conversations. The index lives in memory, since on disk it would say who writes to whom.
 * It is built on first use by trying each post once, and then follows the store's changes.
 */
export class Inbox {
  readonly envelopes: Envelopes
  readonly #context: Context
  readonly #turns = new Serial()
  readonly #slots = new Map<Hash, Slot>()
  #conversations: Map<PublicKey, Slot[]> | undefined
  #state: 'unread' | 'reading' | 'current' = 'unread'

  constructor(context: Context) {
    this.#context = context
    this.envelopes = new Envelopes(context)
  }

  /** Every conversation in order, hidden messages included. */
  conversations(): Promise<Map<PublicKey, Slot[]>> {
    return this.#turns.run(async () => {
      if (this.#state !== 'current') await this.#scan()
      this.#conversations ??= group(this.#slots.values())
      return this.#conversations
    })
  }

  /** Takes in a change of the store. Nothing is opened until somebody has asked for a conversation. */
  follow(added: readonly Post[], removed: readonly { hash: Hash }[], incomplete: boolean): void {
    if (this.#state === 'unread') return
    const direct = added.filter(isDirectPost)
    if (direct.length === 0 && removed.length === 0 && !incomplete) return
    const update = async () => {
      if (incomplete) this.#state = 'unread'
      for (const post of direct) this.#add(post)
      for (const { hash } of removed) if (this.#slots.delete(hash)) this.#conversations = undefined
    }
    this.#turns.run(update).catch(this.#context.report)
  }

  async #scan(): Promise<void> {
    this.#state = 'reading'
    this.#slots.clear()
    this.#conversations = undefined
    for await (const posts of this.#context.store.posts(`type/${DIRECT_POST_TYPE}`)) {
      for (const post of posts.filter(isDirectPost)) this.#add(post)
    }
    this.#state = 'current'
  }

  #add({ hash, author, type, timestamp, payload }: PostOf<'extension'>): void {
    const letter = this.#slots.has(hash) ? undefined : this.envelopes.open(author, payload)
    if (!letter) return
    const partner = author === this.#context.store.self ? letter.recipient : author
    // A reply comes after what it answers, even when its author's clock is behind.
    const position = Math.max(timestamp, Math.min(letter.follows + 1, timestamp + MAX_LEAD_MS))
    const cursor = [position, timestamp].map((time) => time.toString(16).padStart(14, '0')).join('') + hash
    this.#slots.set(hash, { hash, author, type, timestamp, partner, position, cursor })
    this.#conversations = undefined
  }
}

function group(slots: Iterable<Slot>): Map<PublicKey, Slot[]> {
  const conversations = new Map<PublicKey, Slot[]>()
  for (const slot of [...slots].sort((a, b) => (a.cursor < b.cursor ? -1 : 1))) {
    const conversation = conversations.get(slot.partner) ?? []
    conversations.set(slot.partner, conversation)
    conversation.push(slot)
  }
  return conversations
}
