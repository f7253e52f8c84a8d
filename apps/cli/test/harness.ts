// Runs the real command in real processes. Import it from any test file: it bundles the current sources into
// a private folder, and ends every process that a test leaves running.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { afterAll, expect, onTestFinished } from 'vitest'
import { bundle } from '../bundle.js'

const WAIT_MS = 30_000
const app = fileURLToPath(new URL('..', import.meta.url))
const scratch = mkdtempSync(join(tmpdir(), 'cable-test-'))
afterAll(() => rmSync(scratch, { recursive: true, force: true }))

cpSync(join(app, 'bin'), join(scratch, 'bin'), { recursive: true })
symlinkSync(join(app, 'node_modules'), join(scratch, 'node_modules'), 'junction')
writeFileSync(join(scratch, 'package.json'), '{"type":"module"}')
await bundle(join(scratch, 'dist'))

/** The path of the freshly bundled `cable`. */
export const executable = join(scratch, 'bin', 'cable.js')

/** Listens on a free loopback port. */
export const LOOPBACK = 'tcp://127.0.0.1:0'

/** A new empty folder, removed when the test file ends. */
export const scratchFolder = () => mkdtempSync(join(scratch, 'folder-'))

const parseLines = (text) => text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []))

/** A `cable` that is still running. */
class Running {
  stdout = ''
  stderr = ''
  #lines = []
  #changed = () => {}
  #ended = false

  constructor(child) {
    this.child = child
    child.stdin.on('error', () => {})
    child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text))
    child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text))
    createInterface({ input: child.stdout }).on('line', (line) => {
      this.#lines.push(line)
      this.#changed()
    })
    /** Resolves to `{ status, stdout, stderr }`. */
    this.exited = once(child, 'close').then(([status]) => {
      this.#ended = true
      this.#changed()
      return { status, stdout: this.stdout, stderr: this.stderr }
    })
    onTestFinished(() => this.stop('SIGKILL'))
  }

  /** Takes the first `--json` line, already printed or yet to come, that has these fields. One wait at a time. */
  next(fields = {}) {
    const matches = (line) => Object.entries(fields).every(([key, value]) => JSON.parse(line)[key] === value)
    return new Promise((resolve, reject) => {
      const fail = () => reject(new Error(`No ${JSON.stringify(fields)} in:\n${this.stdout}${this.stderr}`))
      const timer = setTimeout(fail, WAIT_MS).unref()
      this.#changed = () => {
        const at = this.#lines.findIndex(matches)
        if (at < 0) return this.#ended && fail()
        clearTimeout(timer)
        this.#changed = () => {}
        resolve(JSON.parse(this.#lines.splice(at, 1)[0]))
      }
      this.#changed()
    })
  }

  stop(signal = 'SIGTERM') {
    this.child.kill(signal)
    return this.exited
  }
}

/** Someone with a home of their own. `machine` is where their commands run, such as a host of @cable/netns. */
export class User {
  constructor({ home = join(scratchFolder(), 'home'), env = {}, machine = { spawn } } = {}) {
    Object.assign(this, { home, env, machine })
  }

  /** Starts a command, with its standard input open. */
  start(...args) {
    const env = { ...process.env, CABLE_HOME: this.home, ...this.env }
    return new Running(this.machine.spawn(process.execPath, [executable, ...args], { env }))
  }

  /** Runs a command on this input to its end: `{ status, stdout, stderr }`. */
  pipe(input, ...args) {
    const running = this.start(...args)
    running.child.stdin.end(input)
    return running.exited
  }

  /** Runs a command that may fail. */
  try(...args) {
    return this.pipe('', ...args)
  }

  /** Runs a command that must succeed, and gives its output. */
  async run(...args) {
    const { status, stdout, stderr } = await this.try(...args)
    expect(status, `cable ${args.join(' ')}: ${stderr}`).toBe(0)
    return stdout.trimEnd()
  }

  /** Runs a command with `--json`, and gives its objects. */
  async json(...args) {
    return parseLines(await this.run('--json', ...args))
  }

  async publicKey() {
    return (await this.json('whoami'))[0].publicKey
  }

  /** The text of a channel's visible messages. */
  async texts(channel, ...args) {
    return (await this.json('log', channel, ...args)).map(({ text }) => text)
  }

  /** The files of the home in which a text can be read. */
  filesHolding(text) {
    return readdirSync(this.home, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(text))
      .map(({ name }) => name)
  }

  /** Starts `log --follow --json`. */
  follow(channel, ...args) {
    return this.start('log', channel, '--follow', '--json', ...args)
  }

  /** Starts `serve --json`, on loopback unless told where, and waits until it is ready. Adds `address`. */
  async serve(...args) {
    const host = this.start(
      'serve',
      '--json',
      ...(args.includes('--listen') ? [] : ['--listen', LOOPBACK]),
      ...args,
    )
    const { address } = await host.next({ event: 'listening' })
    await host.next({ event: 'ready' })
    return Object.assign(host, { address })
  }
}

/** `count` users of one new cabal. */
export async function members(count) {
  const [founder, ...others] = Array.from({ length: count }, () => new User())
  const invite = await founder.run('create')
  await Promise.all(others.map((user) => user.run('join', invite)))
  return [founder, ...others]
}
