/** One thing that the user did. A named key is spelled like `enter`, `ctrl-a`, `alt-1` or `ctrl-left`. */
export type Key = { name: 'text' | 'paste'; text: string } | { name: string; text?: undefined }

const ESC = '\x1b'
const PASTE_START = `${ESC}[200~`
const PASTE_END = `${ESC}[201~`
/** Far more than a message may hold. It only keeps an endless paste from filling memory. */
const MAX_PASTE_LENGTH = 1_000_000
/** The Escape key sends what every sequence starts with, so only a pause tells them apart. */
const ESCAPE_WAIT_MS = 40
const SEQUENCE_WAIT_MS = 500
const PASTE_WAIT_MS = 5000

/** What follows the escape in a whole sequence, and in the start of one. */
const SEQUENCE = /^(?:\[\[?|O)([0-?]{0,32})[ -/]{0,4}([@-Z^-~])/
const UNFINISHED = /^(?:(?:\[\[?|O)[0-?]{0,32}[ -/]{0,4})?$/

const CONTROLS: Record<string, string> = {
  '\r': 'enter',
  '\n': 'enter',
  '\t': 'tab',
  '\b': 'backspace',
  '\x7f': 'backspace',
  [ESC]: 'escape',
}
const BY_LETTER: Record<string, string> = {
  A: 'up',
  B: 'down',
  C: 'right',
  D: 'left',
  H: 'home',
  F: 'end',
  P: 'f1',
  Z: 'shift-tab',
}
const BY_NUMBER: Record<string, string> = {
  1: 'home',
  3: 'delete',
  4: 'end',
  5: 'pageup',
  6: 'pagedown',
  7: 'home',
  8: 'end',
  11: 'f1',
  13: 'enter',
}

function controlName(character: string): string {
  return CONTROLS[character] ?? `ctrl-${String.fromCharCode(character.charCodeAt(0) + 64).toLowerCase()}`
}

/** xterm's form: the second parameter is one more than the sum of Shift 1, Alt 2 and Ctrl 4. */
function sequenceKeys(parameters: string, final: string): Key[] {
  const [number = '', modifiers = '1'] = parameters.split(';')
  // As a function key, 13 is F3.
  const isNumbered = final === (number === '13' ? 'u' : '~')
  const name = isNumbered ? BY_NUMBER[number] : BY_LETTER[final]
  const held = Number(modifiers) - 1
  const prefix = (held & 4 ? 'ctrl-' : '') + (held & 2 ? 'alt-' : '') + (held & 1 ? 'shift-' : '')
  return name ? [{ name: prefix + name }] : []
}

/** Turns what a terminal sends into keys, however it was cut into chunks. Unknown sequences are dropped. */
export class KeyParser {
  #pending = ''
  #paste: string | undefined

  /** How long to wait for the rest of something unfinished before calling `flush`. */
  get waitMs(): number | undefined {
    if (this.#paste !== undefined) return PASTE_WAIT_MS
    if (this.#pending === '') return undefined
    return this.#pending.endsWith(ESC) ? ESCAPE_WAIT_MS : SEQUENCE_WAIT_MS
  }

  push(chunk: string): Key[] {
    this.#pending += chunk
    const keys: Key[] = []
    for (let next = this.#next(); next; next = this.#next()) keys.push(...next)
    return keys
  }

  /** Ends whatever is unfinished. */
  flush(): Key[] {
    const pending = this.#take(this.#pending.length)
    if (this.#paste !== undefined) return this.#endPaste(pending)
    return pending.endsWith(ESC) ? [{ name: 'escape' }] : []
  }

  /** Gives nothing when it needs more input. */
  #next(): Key[] | undefined {
    if (this.#paste !== undefined) return this.#continuePaste(this.#paste)
    if (this.#pending === '') return undefined
    if (this.#pending.startsWith(ESC)) return this.#escaped()
    const [text] = /^\P{Cc}+/u.exec(this.#pending) ?? []
    return text ? [{ name: 'text', text: this.#take(text.length) }] : [{ name: controlName(this.#take(1)) }]
  }

  #escaped(): Key[] | undefined {
    if (this.#pending.startsWith(PASTE_START)) {
      this.#take(PASTE_START.length)
      this.#paste = ''
      return []
    }
    // Some terminals send Alt with an arrow as an escape before the arrow's own sequence.
    const escapes = this.#pending[1] === ESC ? 2 : 1
    const rest = this.#pending.slice(escapes)
    const [sequence, parameters = '', final = ''] = SEQUENCE.exec(rest) ?? []
    if (sequence && !rest.startsWith(PASTE_START.slice(1))) {
      this.#take(escapes + sequence.length)
      const keys = sequence.startsWith('[[') ? [] : sequenceKeys(parameters, final)
      return escapes === 2 ? keys.map(({ name }) => ({ name: `alt-${name}` })) : keys
    }
    if (UNFINISHED.test(rest)) return undefined
    if (escapes === 2) return [{ name: controlName(this.#take(1)) }]
    const [character = ''] = rest
    this.#take(1 + character.length)
    return [{ name: `alt-${/\p{Cc}/u.test(character) ? controlName(character) : character}` }]
  }

  #continuePaste(soFar: string): Key[] | undefined {
    const end = this.#pending.indexOf(PASTE_END)
    if (end >= 0) return this.#endPaste(this.#take(end + PASTE_END.length).slice(0, end))
    // The last few characters may be the start of the end marker.
    const text = this.#take(Math.max(0, this.#pending.length - PASTE_END.length))
    if (soFar.length < MAX_PASTE_LENGTH) this.#paste = soFar + text
    return undefined
  }

  #endPaste(last: string): Key[] {
    const text = `${this.#paste}${last}`.slice(0, MAX_PASTE_LENGTH).replace(/\r\n?/g, '\n')
    this.#paste = undefined
    return [{ name: 'paste', text }]
  }

  #take(length: number): string {
    const taken = this.#pending.slice(0, length)
    this.#pending = this.#pending.slice(length)
    return taken
  }
}
