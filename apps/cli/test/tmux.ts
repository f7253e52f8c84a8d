// Runs the terminal client in a tmux server of the test's own, under a shell as a person would.
import { execFile, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished } from 'vitest'
import { executable, LOOPBACK, scratchFolder } from './harness.ts'

export const hasTmux = spawnSync('tmux', ['-V']).status === 0

const POLL = { timeout: 30_000, interval: 40 }
const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`

export class Window {
  /** The shell's folder, which is also its home. */
  folder = scratchFolder()

  static async open(user, { columns = 80, rows = 24 } = {}) {
    const window = Object.assign(new Window(), { user })
    const shell = 'env PS1="shell> " HISTFILE=/dev/null bash --norc'
    await window.tmux('new-session', '-d', '-c', window.folder, '-x', `${columns}`, '-y', `${rows}`, shell)
    onTestFinished(() => window.tmux('kill-server'))
    await window.sees('shell>')
    return window
  }

  async tmux(...args) {
    const { NO_COLOR, TMUX, ...inherited } = process.env
    const env = { ...inherited, LC_ALL: 'C.UTF-8', HOME: this.folder, CABLE_HOME: this.user.home }
    const server = ['-u', '-f', '/dev/null', '-S', join(this.folder, 'tmux')]
    return (await promisify(execFile)('tmux', [...server, ...args], { env })).stdout
  }

  /** Types the command that starts the client. */
  start(args = [], { env = '' } = {}) {
    const words = [process.execPath, executable, '--listen', LOOPBACK, ...args]
    return this.enter(`clear; ${env} ${words.map(quote).join(' ')}`)
  }

  press(...keys) {
    return this.tmux('send-keys', ...keys)
  }

  type(text) {
    return this.press('-l', '--', text)
  }

  async enter(line) {
    await this.type(line)
    await this.press('Enter')
  }

  async paste(text) {
    await this.tmux('set-buffer', '--', text)
    await this.tmux('paste-buffer', '-p')
  }

  /** The screen as selecting it would copy it. */
  screen(...options) {
    return this.tmux('capture-pane', '-p', '-J', ...options)
  }

  async sees(pattern) {
    await expect.poll(() => this.screen(), POLL).toMatch(pattern)
    return this.screen()
  }

  lacks(pattern) {
    return expect.poll(() => this.screen(), POLL).not.toMatch(pattern)
  }

  /** Waits until the shell has the terminal as it was: the normal screen, a cursor, wrapping, and echo. */
  async isRestored() {
    const modes = () => this.tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}')
    await expect.poll(modes, POLL).toBe('0 1 1\n')
    await this.sees(/shell> *\n*$/)
    await this.enter('clear; stty -a')
    await this.sees(/ icanon .* echo /s)
  }
}
