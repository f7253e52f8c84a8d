import { isatty } from 'node:tty'
import { hasColor } from '../../io/output.ts'
import type { Size } from '../view/text.ts'
import { type Key, KeyParser } from './keys.ts'
import { type Frame, Painter } from './paint.ts'

/** What runs in a terminal. */
export interface Program {
  press(key: Key): void
  frame(size: Size): Frame
  /** The terminal has gone, or a signal asks for the end. */
  quit(): void
}

/** Saves the title; then the alternate screen, bracketed paste, and no wrapping at the right edge. */
const ENTER = '\x1b[22;2t\x1b[?1049h\x1b[?2004h\x1b[?7l'
const LEAVE = '\x1b[m\x1b[?7h\x1b[?2004l\x1b[?1049l\x1b[?25h\x1b[23;2t'

/** A sync can bring many mentions, and one bell says as much. */
const QUIET_MS = 5000

const { stdin, stdout } = process

/** The user's terminal, taken over until `close`, and given back however the process ends or pauses. */
export class Terminal {
  readonly #program: Program
  readonly #parser = new KeyParser()
  readonly #painter = new Painter({ color: hasColor(stdout) })
  readonly #listeners: [NodeJS.EventEmitter, string, (data: string) => void][]
  #entered = false
  #rangAt = 0
  #flushTimer: NodeJS.Timeout | undefined
  #drawing: NodeJS.Immediate | undefined

  constructor(program: Program) {
    this.#program = program
    const quit = (): void => program.quit()
    this.#listeners = [
      [stdin, 'data', (chunk) => this.#press(this.#parser.push(chunk))],
      [stdin, 'end', quit],
      [stdout, 'resize', () => this.#repaint()],
      [process, 'SIGQUIT', quit],
      [process, 'SIGTSTP', this.#suspend],
      [process, 'SIGCONT', () => this.#resume()],
      // The monitor runs before the error is printed, which would else vanish with the alternate screen.
      [process, 'uncaughtExceptionMonitor', () => this.#leave()],
      [process, 'exit', () => this.#leave()],
    ]
    // This one stays, because a hang-up may come at any time.
    stdin.on('error', quit)
  }

  open(): void {
    for (const [emitter, event, listener] of this.#listeners) emitter.on(event, listener)
    stdin.setEncoding('utf8').resume()
    this.#enter()
  }

  /** Draws once, however often it is asked to in one turn of the event loop. */
  draw(): void {
    this.#drawing ??= setImmediate(() => {
      this.#drawing = undefined
      if (!this.#entered) return
      const size = { columns: stdout.columns || 80, rows: stdout.rows || 24 }
      const update = this.#painter.paint(this.#program.frame(size))
      if (update) stdout.write(update)
    })
  }

  ring(): void {
    if (!this.#entered || Date.now() - this.#rangAt < QUIET_MS) return
    this.#rangAt = Date.now()
    stdout.write('\x07')
  }

  close(): void {
    for (const [emitter, event, listener] of this.#listeners) emitter.off(event, listener)
    clearTimeout(this.#flushTimer)
    this.#leave()
    stdin.pause()
  }

  #press(keys: readonly Key[]): void {
    clearTimeout(this.#flushTimer)
    const { waitMs } = this.#parser
    if (waitMs) this.#flushTimer = setTimeout(() => this.#press(this.#parser.flush()), waitMs)
    for (const key of keys) {
      if (key.name === 'ctrl-z') this.#suspend()
      else if (key.name === 'ctrl-l') this.#repaint()
      else this.#program.press(key)
    }
    this.draw()
  }

  /** Raw mode turns off the terminal's own Ctrl-Z, which stops the whole job: a wrapper such as npx too. */
  readonly #suspend = (): void => {
    if (process.platform === 'win32') return
    this.#leave()
    process.off('SIGTSTP', this.#suspend)
    process.kill(0, 'SIGTSTP')
    // This runs after `fg`; or at once, where no shell is there to resume the job and the signal is ignored.
    process.on('SIGTSTP', this.#suspend)
    this.#enter()
  }

  /** After a SIGSTOP, which cannot be caught, the shell has had the terminal. The window may have changed too. */
  #resume(): void {
    this.#leave()
    this.#enter()
    process.kill(process.pid, 'SIGWINCH')
  }

  #repaint(): void {
    this.#painter.forget()
    this.draw()
  }

  #enter(): void {
    this.#entered = true
    stdin.setRawMode(true)
    stdout.write(ENTER)
    this.#repaint()
  }

  #leave(): void {
    if (!this.#entered) return
    this.#entered = false
    // A terminal that has hung up is no longer one.
    if (!isatty(stdout.fd)) return
    stdout.write(LEAVE)
    stdin.setRawMode(false)
  }
}
