import type { Hash } from '@cable/codec'
import type { Clock } from '@cable/transport'
import { createNanoEvents } from 'nanoevents'
import type { ModerationEntry } from './moderation-types.ts'
import type { Receipt } from './receipts/receipt-book.ts'
import type { Activity, ChatMessage, DirectMessage, Progress } from './types.ts'

/** What is worth reading again. */
export interface Change {
  /** The ids of the channels whose history, members, topic or marks have changed. */
  channels: string[]
  /** Conversations, or their marks, may have changed. */
  direct: boolean
  /** Users, their names, or who is online may have changed. */
  users: boolean
  /** Peers have come, gone or caught up: see `status`. */
  peers: boolean
  /** Anything may have changed: moderation has, or another process wrote more than can be listed. */
  everything: boolean
}

/**
 * What a cabal announces, whether the cause was this process, another one or a peer. Hidden messages are
 * never announced. An event costs nothing unless it has a listener.
 */
export interface CabalEvents {
  /** For screens: at most ten a second, however fast posts arrive. */
  change: (change: Change) => void
  /** For bots: each visible message as it is stored, own ones and old ones that a sync brings included. */
  message: (message: ChatMessage) => void
  /** Each join, leave and topic as it is stored. */
  activity: (activity: Activity) => void
  /** Each visible direct message to or from the local user as it is stored. */
  directMessage: (message: DirectMessage) => void
  /** Each moderation post as it is stored, whether or not it takes effect. Local-only ones are left out. */
  moderation: (entry: ModerationEntry) => void
  /** Posts were deleted or dropped. */
  removed: (hashes: Hash[]) => void
  /** Another peer has stored one of the last 1,024 own messages that were sent or read. */
  receipt: (receipt: Receipt) => void
  /** A sync has moved on: at most ten a second. */
  progress: (progress: Progress) => void
  /** Work in the background has failed, or a listener has thrown. */
  error: (error: Error) => void
}

const PACE_MS = 100

/** The emitter of one cabal, which paces the events that a sync would otherwise flood. */
export class Announcer {
  readonly #emitter = createNanoEvents<CabalEvents>()
  readonly #clock: Clock
  #change: (Omit<Change, 'channels'> & { channels: Set<string> }) | undefined
  #progress: (() => Progress) | undefined
  #cancel: (() => void) | undefined
  #closed = false

  constructor(clock: Clock) {
    this.#clock = clock
  }

  on<Event extends keyof CabalEvents>(event: Event, listener: CabalEvents[Event]): () => void {
    // A faulty listener must not rob the others, or the later messages of the same batch, of their event.
    const fail = event === 'error' ? () => undefined : this.report
    const guarded = (value: never) => {
      try {
        const result: unknown = listener(value)
        if (result instanceof Promise) result.catch(fail)
      } catch (error) {
        fail(error)
      }
    }
    return this.#emitter.on(event, guarded as CabalEvents[Event])
  }

  wants(event: keyof CabalEvents): boolean {
    return !this.#closed && (this.#emitter.events[event]?.length ?? 0) > 0
  }

  emit<Event extends keyof CabalEvents>(event: Event, ...value: Parameters<CabalEvents[Event]>): void {
    if (!this.#closed) this.#emitter.emit(event, ...value)
  }

  readonly report = (error: unknown): void => {
    this.emit('error', error instanceof Error ? error : new Error(String(error)))
  }

  changed({ channels = [], ...flags }: Partial<Change>): void {
    if (!this.wants('change') || (channels.length === 0 && !Object.values(flags).includes(true))) return
    this.#change ??= { channels: new Set(), direct: false, users: false, peers: false, everything: false }
    for (const id of channels) this.#change.channels.add(id)
    for (const flag of ['direct', 'users', 'peers', 'everything'] as const)
      this.#change[flag] ||= !!flags[flag]
    this.#schedule(0)
  }

  progressed(read: () => Progress): void {
    if (!this.wants('progress')) return
    this.#progress = read
    this.#schedule(0)
  }

  close(): void {
    this.#closed = true
    this.#cancel?.()
  }

  #schedule(delayMs: number): void {
    this.#cancel ??= this.#clock.after(delayMs, () => this.#flush())
  }

  /** The first change after a quiet spell goes out at once; those that follow it wait for their turn. */
  #flush(): void {
    const change = this.#change
    const progress = this.#progress
    this.#change = this.#progress = this.#cancel = undefined
    if (change || progress) this.#schedule(PACE_MS)
    if (change) this.emit('change', { ...change, channels: [...change.channels] })
    if (progress) this.emit('progress', progress())
  }
}
