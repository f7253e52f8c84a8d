import type { Invite } from '@cable/codec'
import { inert } from '@cable/commands'
import { explain } from '../errors.ts'
import { Chat } from './chat.ts'
import { samePlace } from './places.ts'
import {
  type Entry,
  FIRST_CHANNEL,
  type PickOptions,
  type Place,
  type Screen,
  type Service,
  type Snapshot,
  type Tone,
} from './protocol.ts'
import type { Remote } from './rpc.ts'
import type { Key } from './terminal/keys.ts'
import type { Frame } from './terminal/paint.ts'
import type { Program } from './terminal/terminal.ts'
import { qrPanel } from './view/panel.ts'
import { STYLES } from './view/style.ts'
import { clip, type Size, span } from './view/text.ts'
import { Wizard, type WizardOptions } from './wizard.ts'

const SMALLEST: Size = { columns: 24, rows: 6 }
/** Entries read on each side of the screen's bottom: enough that the next page is there before it is asked for. */
const MIN_WINDOW = 100

export interface AppOptions {
  service: Remote<Service>
  draw(): void
  ring(): void
  quit(): void
}

function messageFrame(text: string, { columns, rows }: Size): Frame {
  const line = clip([span(text, STYLES.faint)], columns)
  return { title: 'cable', rows: Array.from({ length: rows }, (_, row) => (row === 0 ? line : [])) }
}

/** Grows with each direct message, and with each channel that comes to mention the user. */
function urgency(snapshot: Snapshot | undefined): number {
  const listings = snapshot?.cabals.flatMap((cabal) => cabal.listings) ?? []
  return listings.reduce(
    (sum, { place, urgent, unread }) => sum + (urgent && place.partner ? unread : Number(urgent)),
    0,
  )
}

/** Chooses between the questions and the chat, and keeps the chat supplied with snapshots. */
export class App implements Program, Screen {
  readonly #options: AppOptions
  readonly #service: Remote<Service>
  /** Warnings from before there was a chat to show them in. */
  readonly #early: [string, Tone][] = []
  /** Keys from while the chat was about to open. */
  readonly #typedAhead: Key[] = []
  #chat: Chat | undefined
  #wizard: Wizard | undefined
  #snapshot: Snapshot | undefined
  #rows = 0
  #isStale = false
  #isRefreshing = false
  #isClosing = false

  constructor(options: AppOptions) {
    this.#options = options
    this.#service = options.service
  }

  async start(invite: Invite | undefined): Promise<void> {
    const place = await this.#service.start()
    if (place) this.#go(place)
    if (invite) await this.addCabal(invite)
    else if (!place) this.#ask({})
  }

  /** Resolves to the place that was shown, once all that the user has entered is stored. */
  async finish(): Promise<Place | undefined> {
    this.#isClosing = true
    await this.#chat?.finish()
    return this.#chat?.place
  }

  press(key: Key): void {
    const receiver = this.#wizard ?? this.#chat
    const isReady = this.#wizard ? !this.#wizard.isFinishing : this.#typedAhead.length === 0
    if (receiver && isReady) receiver.press(key)
    else if (key.name === 'ctrl-c') this.quit()
    else this.#typedAhead.push(key)
  }

  frame(size: Size): Frame {
    if (size.rows > this.#rows) this.stale()
    this.#rows = size.rows
    if (size.columns < SMALLEST.columns || size.rows < SMALLEST.rows) return messageFrame('Too small', size)
    return this.#wizard?.frame(size) ?? this.#chat?.frame(size) ?? messageFrame('Starting…', size)
  }

  /** One snapshot is read at a time, so a slow worker is asked less often and never falls behind. */
  readonly stale = (): void => {
    this.#options.draw()
    this.#isStale = true
    if (!this.#isRefreshing) void this.#refresh()
  }

  notify(text: string, tone: Tone, place?: Place): void {
    if (this.#chat) this.#chat.notify(text, tone, place)
    else this.#early.push([text, tone])
  }

  async pickMessage(options: PickOptions): Promise<Entry | undefined> {
    return this.#isClosing ? undefined : this.#chat?.pick(options)
  }

  showQr(text: string): void {
    this.#chat?.open(qrPanel(text))
  }

  async addCabal(invite: Invite): Promise<void> {
    const place = await this.#service.rejoin(invite)
    if (place) this.#go(place)
    else this.#ask({ invite })
  }

  newCabal(cabalName: string | undefined): void {
    this.#ask({ creating: true, cabalName })
  }

  quit(): void {
    this.#options.quit()
  }

  #go(place: Place): Chat {
    this.#wizard = undefined
    this.#chat ??= new Chat(place, { service: this.#service, refresh: this.stale, quit: () => this.quit() })
    this.#chat.go(place)
    for (const [text, tone] of this.#early.splice(0)) this.#chat.notify(text, tone)
    return this.#chat
  }

  #ask(known: WizardOptions['known']): void {
    // They were not meant as answers, and must not become a message once the questions are over.
    this.#typedAhead.length = 0
    this.#wizard = new Wizard({
      known,
      warning: this.#early.map(([text]) => text).join('\n'),
      changed: this.#options.draw,
      cancel: () => (this.#chat ? this.#go(this.#chat.place) : this.quit()),
      finish: async (setup) => {
        const chat = this.#go(await this.#service.setUp(setup))
        if (!setup.invite) chat.submit('/invite')
      },
    })
    this.#options.draw()
  }

  async #refresh(): Promise<void> {
    this.#isRefreshing = true
    while (this.#isStale && this.#chat && !this.#isClosing) {
      this.#isStale = false
      await this.#read(this.#chat).catch((error: unknown) => this.#chat?.complain(inert(explain(error))))
      this.#options.draw()
    }
    this.#isRefreshing = false
  }

  async #read(chat: Chat): Promise<void> {
    const { place, around } = chat
    const snapshot = await this.#service.snapshot(place, {
      around,
      limit: Math.max(MIN_WINDOW, 3 * this.#rows),
    })
    if (!samePlace(place, chat.place)) return
    const { cabals, shown } = snapshot
    const { listings = [] } = cabals.find(({ id }) => id === place.cabal) ?? cabals[0] ?? {}
    if (!shown || !listings.some((listing) => samePlace(listing.place, place))) {
      this.#leaveGonePlace(chat, listings[0]?.place)
      return
    }
    if (this.#snapshot && urgency(snapshot) > urgency(this.#snapshot)) this.#options.ring()
    this.#snapshot = snapshot
    chat.show({ ...snapshot, shown })
    if (!this.#wizard) for (const key of this.#typedAhead.splice(0)) chat.press(key)
    this.#options.draw()
    const { entries, firstUnread, hasNewer } = shown.room
    const last = entries.at(-1)
    if (last && firstUnread && !hasNewer && chat.isReading && !this.#wizard) {
      await this.#service.markRead(place, last.cursor)
    }
  }

  /** The channel was dropped or never came to be, or another command has forgotten the cabal. */
  #leaveGonePlace(chat: Chat, other: Place | undefined): void {
    const wasWaiting = chat.place.cabal === other?.cabal && chat.place.channel === FIRST_CHANNEL
    if (other && wasWaiting) chat.follow(other)
    else if (other) chat.go(other)
    else this.#chat = undefined
    if (!this.#chat && !this.#wizard) this.#ask({})
  }
}
