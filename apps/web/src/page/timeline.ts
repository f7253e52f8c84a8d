import type { Hash, Receipt } from '@cable/client'
import { signal } from '@preact/signals'
import type { Remote } from 'comlink'
import type { Entry, Place, Stretch } from '../protocol.ts'
import type { Session } from '../worker/session.ts'
import { report } from './notices.ts'
import { paced } from './paced.ts'

export const isMessage = (entry: Entry) => entry.type === 'text' || entry.type === 'direct'

export interface TimelineOptions {
  session: Remote<Session>
  place: Place
  self: string
  /** How many of the last messages from others are new. */
  unread: number
  /** The cursor to open at, in place of the end. */
  target?: string
}

/** The part of one place's history that is drawn: a stretch around where the user is reading. */
export class Timeline {
  readonly place: Place
  readonly target: string | undefined
  readonly stretch = signal<Stretch | undefined>(undefined)
  /** The cursor of the entry that is being read. With none, the view follows the newest. */
  readonly anchor = signal<string | undefined>(undefined)
  readonly refresh = paced(() => this.#read())
  firstUnread: Hash | undefined
  readonly #options: TimelineOptions
  #started = 0
  #shown = 0
  #isMoving = false

  constructor(options: TimelineOptions) {
    this.#options = options
    this.place = options.place
    this.target = options.target
    this.anchor.value = options.target
    this.refresh()
  }

  /** Reads around the anchor, as the user nears an end of the stretch. */
  move(): void {
    if (this.#isMoving) return
    this.#isMoving = true
    this.#read()
      .catch(report)
      .finally(() => (this.#isMoving = false))
  }

  follow(): void {
    this.anchor.value = undefined
    this.#read().catch(report)
  }

  receive({ hash, storedBy }: Receipt): void {
    const stretch = this.stretch.peek()
    if (!stretch?.entries.some((entry) => entry.hash === hash)) return
    const entries = stretch.entries.map((entry) => (entry.hash === hash ? { ...entry, storedBy } : entry))
    this.stretch.value = { ...stretch, entries }
  }

  async #read(): Promise<void> {
    const turn = ++this.#started
    const around = this.anchor.peek()
    const stretch = await this.#options.session.read(this.place, around)
    if (turn < this.#shown) return
    const anchor = this.anchor.peek()
    const fits =
      anchor === undefined ? !stretch.hasNewer : stretch.entries.some(({ cursor }) => cursor === anchor)
    // The user has scrolled out of this stretch while it was being read.
    if (anchor !== around && !fits) return this.#read()
    if (this.#shown === 0) this.firstUnread = this.#findFirstUnread(stretch)
    this.#shown = turn
    this.stretch.value = { ...stretch, entries: this.#reuse(stretch.entries) }
  }

  #findFirstUnread({ entries, hasNewer }: Stretch): Hash | undefined {
    const { self, unread } = this.#options
    if (unread === 0 || hasNewer) return undefined
    return entries.filter((entry) => isMessage(entry) && entry.author !== self).slice(-unread)[0]?.hash
  }

  /** An entry that has not changed keeps its object, and so its row is not drawn again. */
  #reuse(entries: readonly Entry[]): Entry[] {
    const drawn = new Map(this.stretch.peek()?.entries.map((entry) => [entry.hash, entry]))
    return entries.map((entry) => {
      const old = drawn.get(entry.hash)
      if (!old || old.cursor !== entry.cursor) return entry
      // A receipt may have overtaken this reading.
      const storedBy = (one: Entry): number => ('storedBy' in one && one.storedBy) || 0
      return storedBy(entry) > storedBy(old) ? entry : old
    })
  }
}
