import { placeKey } from './places.ts'
import type { Entry, PickOptions, Place, Room, Tone } from './protocol.ts'
import { Scrollback } from './scrollback.ts'
import type { Line, Size } from './view/text.ts'
import { type Notice, timelineItems } from './view/timeline.ts'

const MAX_NOTICES = 100

interface Picking extends PickOptions {
  cursor: string
  done(entry: Entry | undefined): void
}

/** The timeline of one place: its entries and notices, where it is scrolled to, and a message being picked. */
export class Pane {
  readonly place: Place
  readonly key: string
  readonly scrollback = new Scrollback()
  /** What was in the input when the user last left. */
  draft = ''
  #room: Room | undefined
  #notices: Notice[] = []
  /** Notices that came before the entries after which they belong. */
  #unplaced: Omit<Notice, 'key'>[] = []
  #noticeCount = 0
  #firstUnread: string | undefined
  #picking: Picking | undefined
  /** The width that the scrollback's items were made for, unless they are out of date. */
  #width: number | undefined

  constructor(place: Place) {
    this.place = place
    this.key = placeKey(place)
  }

  get picking(): PickOptions | undefined {
    return this.#picking
  }

  /** The entry to read around, while scrolled back. */
  get around(): string | undefined {
    const { anchor } = this.scrollback
    return anchor === undefined ? undefined : anchor.split(' ')[0] || this.#room?.entries[0]?.cursor
  }

  show(room: Room): void {
    if (!this.#room) this.#firstUnread = room.firstUnread
    this.#room = room
    this.#width = undefined
    for (const notice of this.#unplaced.splice(0)) {
      // A space sorts before every character of a cursor.
      const key = `${room.entries.at(-1)?.cursor ?? ''} ${String(++this.#noticeCount).padStart(9, '0')}`
      this.#notices = [...this.#notices.slice(1 - MAX_NOTICES), { ...notice, key }]
    }
  }

  /** The user has gone elsewhere. */
  leave(): void {
    this.endPick(false)
    this.scrollback.follow()
    this.scrollback.items = []
    this.#room = undefined
  }

  /** It appears with the next `show`, after whatever the command that it answers has posted. */
  notify(text: string, tone: Tone): void {
    this.#unplaced = [...this.#unplaced.slice(1 - MAX_NOTICES), { text, tone }]
  }

  rows({ columns: width, rows: height }: Size): Line[] {
    const { scrollback } = this
    if (!this.#room) return []
    if (width !== this.#width) {
      const marks = { firstUnread: this.#firstUnread, selected: this.#picked?.hash }
      scrollback.items = timelineItems(this.#room, { width, notices: this.#notices, ...marks })
      scrollback.hasNewer = this.#room.hasNewer
      this.#width = width
    }
    scrollback.height = height
    if (this.#picking) scrollback.reveal(this.#picking.cursor)
    return scrollback.visible()
  }

  /** Starts at the last message that is not below the screen. Gives nothing if there is none to pick from. */
  pick(options: PickOptions): Promise<Entry | undefined> | undefined {
    const candidates = this.#candidates(options)
    const { anchor } = this.scrollback
    const first = candidates.findLast(({ cursor }) => !anchor || cursor <= anchor) ?? candidates[0]
    this.#width = undefined
    return (
      first &&
      new Promise((done) => {
        this.#picking = { ...options, cursor: first.cursor, done }
      })
    )
  }

  movePick(steps: number): void {
    const picking = this.#picking
    if (!picking) return
    const candidates = this.#candidates(picking)
    const at = candidates.findLastIndex(({ cursor }) => cursor <= picking.cursor)
    picking.cursor = candidates[Math.max(0, Math.min(at + steps, candidates.length - 1))]?.cursor ?? ''
    this.#width = undefined
  }

  endPick(accepted: boolean): void {
    this.#picking?.done(accepted ? this.#picked : undefined)
    this.#picking = undefined
    this.#width = undefined
  }

  get #picked(): Entry | undefined {
    return this.#room?.entries.find(({ cursor }) => cursor === this.#picking?.cursor)
  }

  #candidates({ ownOnly, filesOnly }: PickOptions): Entry[] {
    const entries = this.#room?.entries ?? []
    return entries.filter(
      ({ kind, mine, file }) => kind !== 'activity' && (mine || !ownOnly) && (file || !filesOnly),
    )
  }
}
