import { inert } from '@cable/commands'
import { CliError, codeOf, explain } from '../errors.ts'
import { Completer } from './completer.ts'
import { Editor } from './editor.ts'
import { Outbox } from './outbox.ts'
import { Pager } from './pager.ts'
import { Pane } from './pane.ts'
import { destination, placeKey, samePlace } from './places.ts'
import type { Entry, PickOptions, Place, Service, Snapshot, Tone } from './protocol.ts'
import type { Remote } from './rpc.ts'
import type { Key } from './terminal/keys.ts'
import type { Frame } from './terminal/paint.ts'
import { chatFrame } from './view/chat.ts'
import { helpPanel, invitePanel, linesPanel, type Panel } from './view/panel.ts'
import type { Size } from './view/text.ts'

/** A longer answer gets a panel, and does not push the conversation off the screen. */
const MAX_INLINE_LINES = 6
const DISMISSING = ['enter', 'escape', 'ctrl-c', 'ctrl-u', 'backspace', 'pageup']
const REFUSED_TEXT = ['CODEC_OUT_OF_RANGE', 'CODEC_BAD_TEXT', 'CLIENT_BAD_ARGUMENT']
const PICK_STEPS: Record<string, number> = { up: -1, down: 1, pageup: -10, pagedown: 10 }

export interface ChatOptions {
  service: Remote<Service>
  /** Asks for a new snapshot, and a frame after it. */
  refresh(): void
  quit(): void
}

/** What the user does while chatting: typing, scrolling, picking, and moving between places. */
export class Chat {
  readonly #options: ChatOptions
  readonly #editor = new Editor()
  readonly #completer = new Completer(this.#editor)
  readonly #outbox: Outbox
  readonly #panes = new Map<string, Pane>()
  #pane: Pane
  #pager: Pager | undefined
  #snapshot: Required<Snapshot> | undefined
  #problem: string | undefined
  #hideColumns = false
  #pageRows = 1

  constructor(place: Place, options: ChatOptions) {
    this.#options = options
    this.#pane = this.#paneOf(place)
    this.#outbox = new Outbox({
      run: (at, line) => this.#run(at, line),
      failed: (at, lines, error) => this.#giveBack(at, lines, error),
    })
  }

  get place(): Place {
    return this.#pane.place
  }

  /** The cursor to read around, while scrolled back. */
  get around(): string | undefined {
    return this.#pane.around
  }

  /** Whether the newest messages are before the user's eyes. */
  get isReading(): boolean {
    return !this.#pager && this.#pane.scrollback.anchor === undefined
  }

  show(snapshot: Required<Snapshot>): void {
    this.#snapshot = snapshot
    this.#pane.show(snapshot.shown.room)
  }

  /** Each place keeps its own draft, so that words for one never end up in another. */
  go(place: Place): void {
    this.#pager = undefined
    if (!samePlace(place, this.place)) {
      this.#pane.draft = this.#editor.text
      this.#pane.leave()
      this.#pane = this.#paneOf(place)
      this.#editor.set(this.#pane.draft)
      this.#problem = undefined
    }
    this.#options.refresh()
  }

  /** Goes where a command leads, with what the user has typed since. */
  follow(place: Place): void {
    const { text } = this.#editor
    this.#editor.set('')
    this.go(place)
    this.#editor.insert(text)
  }

  open(panel: Panel): void {
    this.#pager = new Pager(panel)
    this.#options.refresh()
  }

  notify(text: string, tone: Tone, place = this.place): void {
    this.#paneOf(place).notify(text, tone)
    this.#options.refresh()
  }

  /** Shows a failure above the input. Unlike a notice, this needs no snapshot. */
  complain(problem: string): void {
    this.#problem = problem
  }

  submit(line: string): void {
    this.#outbox.add(this.place, line)
  }

  async pick(options: PickOptions): Promise<Entry | undefined> {
    const picked = this.#pane.pick(options)
    const what = options.filesOnly ? 'file' : `message${options.ownOnly ? ' of yours' : ''}`
    if (!picked) throw new CliError(`There is no ${what} nearby to ${options.verb}. Scroll to one first.`)
    this.#options.refresh()
    return picked
  }

  /** Resolves when all that the user has entered is stored. */
  finish(): Promise<void> {
    this.#pane.endPick(false)
    return this.#outbox.idle()
  }

  press(key: Key): void {
    const { name } = key
    const completes = name === 'tab' || name === 'shift-tab'
    if (!completes) this.#completer.end()
    if (DISMISSING.includes(name)) this.#problem = undefined
    const place = key.text === undefined && destination(name, this.#snapshot?.cabals ?? [], this.place)
    if (place) this.go(place)
    else if (this.#pane.picking) this.#pressWhilePicking(name)
    else if (completes) this.#complete(name === 'tab' ? 1 : -1)
    else if (name === 'enter') this.#enter()
    else if (name === 'escape') this.#escape()
    else if (name === 'ctrl-c') this.#interrupt()
    else if (name === 'ctrl-x') this.#options.service.cancelTransfers()
    else if (name === 'f1') this.submit('/help')
    else if (name === 'alt-l') this.#hideColumns = !this.#hideColumns
    else if (name === 'pageup' || name === 'pagedown')
      this.#scroll(name === 'pageup' ? -this.#pageRows : this.#pageRows)
    else if (this.#pager && (name === 'up' || name === 'down')) this.#scroll(name === 'up' ? -1 : 1)
    else this.#editor.press(key)
  }

  /** Gives nothing before the first snapshot. */
  frame(size: Size): Frame | undefined {
    const snapshot = this.#snapshot
    if (!snapshot) return undefined
    const typing = { editor: this.#editor, choices: this.#completer.choices, problem: this.#problem }
    const frame = chatFrame(
      { snapshot, pane: this.#pane, pager: this.#pager, hideColumns: this.#hideColumns, ...typing },
      size,
    )
    this.#pageRows = Math.max(1, (this.#pager ? size.rows - 3 : this.#pane.scrollback.height) - 2)
    return frame
  }

  #paneOf(place: Place): Pane {
    const pane = this.#panes.get(placeKey(place)) ?? new Pane(place)
    this.#panes.set(pane.key, pane)
    return pane
  }

  #complete(step: 1 | -1): void {
    this.#completer
      .press(step, (typed) => this.#options.service.complete(this.place, typed))
      .catch((error: unknown) => this.notify(inert(explain(error)), 'error'))
      .then(this.#options.refresh)
  }

  #pressWhilePicking(name: string): void {
    if (['enter', 'escape', 'ctrl-c'].includes(name)) this.#pane.endPick(name === 'enter')
    else this.#pane.movePick(PICK_STEPS[name] ?? 0)
    this.#options.refresh()
  }

  #enter(): void {
    this.#pager = undefined
    const line = this.#editor.take()
    if (line.trim() !== '') this.submit(line)
    this.#options.refresh()
  }

  #escape(): void {
    if (!this.#pager) this.#pane.scrollback.follow()
    this.#pager = undefined
    this.#options.refresh()
  }

  #interrupt(): void {
    if (this.#editor.text !== '') this.#editor.take()
    else if (this.#pager) this.#escape()
    else this.#options.quit()
  }

  #scroll(rows: number): void {
    const scrolled = this.#pager ?? this.#pane.scrollback
    scrolled.scroll(rows)
    this.#options.refresh()
  }

  async #run(place: Place, line: string): Promise<Place | undefined> {
    const { kind, lines, view } = await this.#options.service.run(place, line)
    const next = view && { cabal: place.cabal, ...view }
    if (samePlace(place, this.place)) {
      if (next) this.follow(next)
      // Whoever works through old messages wants to stay among them.
      if (kind !== 'deleted' && kind !== 'moderation') this.#pane.scrollback.follow()
    }
    if (kind === 'invite') this.open(invitePanel(lines.join('')))
    else if (kind === 'help' && lines.length > MAX_INLINE_LINES) this.open(helpPanel(lines))
    // Found messages are not left in the timeline, where they would outlive a delete.
    else if (lines.length > (kind === 'messages' ? 0 : MAX_INLINE_LINES))
      this.open(linesPanel(inert(line), lines))
    else if (kind === 'posted' || (next && kind === 'done')) this.#options.refresh()
    else if (lines.length > 0) this.notify(lines.join('\n'), 'info', place)
    else if (kind !== 'done' && kind !== 'deleted') this.notify('Nothing found.', 'info', place)
    return next
  }

  /** What could not be sent goes back where it was typed. A mere slip in a command is left to the history. */
  #giveBack(place: Place, [line = '', ...later]: readonly string[], error: unknown): void {
    const isSlip = /^\/.*$/.test(line) && !REFUSED_TEXT.includes(codeOf(error) ?? '')
    const pane = this.#paneOf(place)
    const typed = pane === this.#pane ? this.#editor.text : pane.draft
    pane.draft = [isSlip ? '' : line, ...later, typed].filter(Boolean).join('\n')
    if (pane === this.#pane && pane.draft !== typed) this.#editor.set(pane.draft)
    this.complain(inert(explain(error)))
    this.#options.refresh()
  }
}
