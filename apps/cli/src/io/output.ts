import { inert } from '@cable/commands'
import { CliError, codeOf, explain } from '../errors.ts'

/** JSON escapes only the C0 controls, and terminals obey more than those. */
const UNSAFE_IN_JSON = /[\p{Cc}\p{Bidi_Control}\u2028\u2029\u206a-\u206f\ufff9-\ufffb]/gu

const toJson = (record: object): string =>
  JSON.stringify(record).replace(
    UNSAFE_IN_JSON,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )

/** Whether a stream may be coloured: see no-color.org. */
export function hasColor(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
}

/** Breaks a line between words to fit a terminal, keeping its indentation. */
function wrap(line: string, columns: number | undefined): string {
  const indent = /^ */.exec(line)?.[0] ?? ''
  const width = (columns ?? 0) - indent.length - 1
  if (width < 20) return line
  const rows = line.match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'g')) ?? []
  return rows.map((row) => indent + row).join('\n')
}

/** Results go to standard output, and all else to standard error. Whatever passes through is made inert. */
export class Output {
  json = false
  readonly #closed = new AbortController()
  #failure: Error | undefined

  constructor() {
    process.stdout.on('error', (error) => this.#close(error))
    process.stderr.on('error', () => {})
  }

  /** Aborts when results can no longer be written, as when `head` has read enough. */
  get closed(): AbortSignal {
    return this.#closed.signal
  }

  /** Prints the records under `--json`, and else the lines. Resolves once they are written. */
  print(result: { records: readonly object[]; lines: readonly string[] }): Promise<void> {
    return this.write(this.json ? result.records.map(toJson) : result.lines.map((line) => inert(line)))
  }

  /** Prints lines as they are. They must hold nothing that others wrote. */
  write(lines: readonly string[]): Promise<void> {
    if (lines.length === 0 || this.closed.aborted) return Promise.resolve()
    return new Promise((resolve) => {
      process.stdout.write(`${lines.join('\n')}\n`, (error) =>
        resolve(error ? this.#close(error) : undefined),
      )
    })
  }

  /** Throws if results were lost for any reason but a reader that had seen enough. */
  check(): void {
    if (this.#failure) throw new CliError(explain(Object.assign(this.#failure, { path: 'standard output' })))
  }

  /** Something that the user should know. */
  note(...lines: string[]): void {
    for (const line of lines) process.stderr.write(`${wrap(inert(line), process.stderr.columns)}\n`)
  }

  /** What to do next. A script has no use for it. */
  hint(...lines: string[]): void {
    if (!this.json) this.note(...lines)
  }

  readonly warn = (message: string): void => this.#label('warning', 33, message)

  readonly error = (message: string): void => this.#label('error', 31, message)

  #label(label: string, color: number, message: string): void {
    const head = hasColor(process.stderr) ? `\x1b[1;${color}m${label}:\x1b[0m` : `${label}:`
    process.stderr.write(`${head} ${inert(message)}\n`)
  }

  #close(error: Error): void {
    if (this.closed.aborted) return
    if (!['EPIPE', 'ECONNRESET'].includes(codeOf(error) ?? '')) this.#failure = error
    this.#closed.abort()
  }
}

/** `1 post`, `2,000 posts`. */
export function count(amount: number, noun: string): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${amount === 1 ? '' : 's'}`
}
