import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'

/** How a run of `cable` ended. */
export interface Exit {
  status: number | null
  /** The whole lines that it printed, as JSON. */
  records: Record<string, unknown>[]
  stderr: string
}

export interface Running {
  child: ChildProcessWithoutNullStreams
  exited: Promise<Exit>
}

/** No command of a stress run outlives this, even if the run itself has hung. */
const LONGEST_MS = 4 * 3_600_000

/** The real command, on one home. */
export class Command {
  readonly home: string
  readonly #executable: string

  constructor(executable: string, home: string) {
    this.#executable = executable
    this.home = home
  }

  start(args: readonly string[], input = ''): Running {
    const child = spawn(process.execPath, [this.#executable, '--json', '--home', this.home, ...args], {
      timeout: LONGEST_MS,
    })
    const text = { stdout: '', stderr: '' }
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (chunk) => {
        text[name] += chunk
      })
    }
    child.stdin.on('error', () => {}).end(input)
    const exited = once(child, 'close').then(([status]) => {
      const lines = text.stdout.split('\n').slice(0, -1)
      return { status, records: lines.map((line) => JSON.parse(line)), stderr: text.stderr }
    })
    return { child, exited }
  }

  /** Runs a command that must succeed, and gives its records. */
  async run<Row>(args: readonly string[], input?: string): Promise<Row[]> {
    const { status, records, stderr } = await this.start(args, input).exited
    if (status !== 0) throw new Error(`cable ${args[0]} failed: ${stderr}`)
    return records as Row[]
  }

  /** Makes a cabal with this many messages in the channel `history`, and gives its invite. */
  async found(messages: number): Promise<string> {
    const [created] = await this.run<{ invite: string }>(['create'])
    await this.run(['send', 'history', '--lines'], numberedLines(messages))
    return created?.invite ?? ''
  }

  /** Starts `cable serve` on a free loopback port. */
  async serve(...args: string[]): Promise<Running & { address: string }> {
    const running = this.start(['serve', '--listen', 'tcp://127.0.0.1:0', ...args])
    const lines = createInterface({ input: running.child.stdout })
    const line = await Promise.race([once(lines, 'line').then(String), running.exited])
    if (typeof line !== 'string') throw new Error(`cable serve failed: ${line.stderr}`)
    return { ...running, address: JSON.parse(line).address }
  }
}

export function numberedLines(count: number): string {
  return Array.from({ length: count }, (_, number) => `${`Message ${number} `.padEnd(100, '.')}\n`).join('')
}
