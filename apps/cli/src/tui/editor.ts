import type { Key } from './terminal/keys.ts'
import { graphemeAt } from './view/text.ts'

const MAX_HISTORY = 500
const WORD = /[\p{L}\p{N}\p{M}_]/u
const NOT_SPACE = /\S/

/** The text being typed, with the keys of readline and a history. */
export class Editor {
  #text = ''
  #cursor = 0
  #killed = ''
  readonly #history: string[] = []
  /** While the user browses the history: its lines with their edits, then the unsent one. */
  #browsing: { lines: string[]; at: number } | undefined

  readonly #actions: Record<string, () => void> = {
    left: () => this.#move(this.#previous),
    right: () => this.#move(this.#next),
    home: () => this.#move(this.#lineStart),
    end: () => this.#move(this.#lineEnd),
    'alt-b': () => this.#move(this.#wordEdge(-1, WORD)),
    'alt-f': () => this.#move(this.#wordEdge(1, WORD)),
    backspace: () => this.#cut(this.#previous),
    delete: () => this.#cut(this.#next),
    'ctrl-w': () => this.#kill(this.#wordEdge(-1, NOT_SPACE)),
    'alt-backspace': () => this.#kill(this.#wordEdge(-1, WORD)),
    'alt-d': () => this.#kill(this.#wordEdge(1, WORD)),
    'ctrl-u': () => this.#kill(0),
    'ctrl-k': () => this.#kill(this.#text.length),
    'ctrl-y': () => this.insert(this.#killed),
    'alt-enter': () => this.insert('\n'),
    up: () => (this.#lineStart > 0 ? this.#changeLine(this.#lineStart - 1) : this.#browse(-1)),
    down: () => (this.#lineEnd < this.#text.length ? this.#changeLine(this.#lineEnd + 1) : this.#browse(1)),
  }

  get text(): string {
    return this.#text
  }

  /** An index into the text. */
  get cursor(): number {
    return this.#cursor
  }

  /** Ignores the keys that are not an editor's. */
  press({ name, text }: Key): void {
    if (text !== undefined) this.insert(name === 'paste' ? cleanPaste(text) : text)
    else this.#actions[ALIASES[name] ?? name]?.()
  }

  /** Puts text before the cursor, in place of all from `start` on. */
  insert(text: string, start = this.#cursor): void {
    this.#text = this.#text.slice(0, start) + text + this.#text.slice(this.#cursor)
    this.#cursor = start + text.length
  }

  set(text: string): void {
    this.#text = text
    this.#cursor = text.length
  }

  /** Empties the editor, and keeps its text in the history. */
  take(): string {
    const text = this.#text
    if (text.trim() !== '' && text !== this.#history.at(-1)) this.#history.push(text)
    if (this.#history.length > MAX_HISTORY) this.#history.shift()
    this.#browsing = undefined
    this.set('')
    return text
  }

  get #previous(): number {
    return graphemeAt(this.#text, this.#cursor - 1).start
  }

  get #next(): number {
    return graphemeAt(this.#text, this.#cursor).end
  }

  get #lineStart(): number {
    return this.#text.slice(0, this.#cursor).lastIndexOf('\n') + 1
  }

  get #lineEnd(): number {
    return `${this.#text}\n`.indexOf('\n', this.#cursor)
  }

  /** Passes what is not a word, and then a word. */
  #wordEdge(step: 1 | -1, word: RegExp): number {
    const ahead = (at: number): string | undefined => this.#text[step < 0 ? at - 1 : at]
    let at = this.#cursor
    while (ahead(at) !== undefined && !word.test(ahead(at) ?? '')) at += step
    while (word.test(ahead(at) ?? '')) at += step
    return graphemeAt(this.#text, at).start
  }

  /** Keeps the cursor's place within a line, on the line that holds `index`. */
  #changeLine(index: number): void {
    const offset = this.#cursor - this.#lineStart
    this.#move(index)
    this.#move(graphemeAt(this.#text, Math.min(this.#lineStart + offset, this.#lineEnd)).start)
  }

  #browse(step: 1 | -1): void {
    const browsing = this.#browsing ?? { lines: [...this.#history, ''], at: this.#history.length }
    const line = browsing.lines[browsing.at + step]
    if (line === undefined) return
    browsing.lines[browsing.at] = this.#text
    this.#browsing = { lines: browsing.lines, at: browsing.at + step }
    this.set(line)
  }

  #move(index: number): void {
    this.#cursor = index
  }

  #cut(index: number): string {
    const start = Math.min(index, this.#cursor)
    this.#move(Math.max(index, this.#cursor))
    const cut = this.#text.slice(start, this.#cursor)
    this.insert('', start)
    return cut
  }

  #kill(index: number): void {
    this.#killed = this.#cut(index) || this.#killed
  }
}

const ALIASES: Record<string, string> = {
  'ctrl-a': 'home',
  'ctrl-e': 'end',
  'ctrl-b': 'left',
  'ctrl-f': 'right',
  'ctrl-d': 'delete',
  'ctrl-left': 'alt-b',
  'ctrl-right': 'alt-f',
  'alt-left': 'alt-b',
  'alt-right': 'alt-f',
  'shift-enter': 'alt-enter',
}

/** Selecting whole lines takes the last line end along, and nobody means to send that. */
function cleanPaste(text: string): string {
  return text.replace(/(?![\n\t])[\p{Cc}\p{Surrogate}]/gu, '').replace(/\n$/, '')
}
