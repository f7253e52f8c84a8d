import { CliError } from '../errors.ts'

/** One line of input, or why it cannot be read. Lines count from 1. */
export type Line = { number: number } & (
  | { text: string; problem?: never }
  | { problem: string; text?: never }
)

interface Encoding {
  name: 'UTF-8' | 'UTF-16LE' | 'UTF-16BE'
  unitBytes: 1 | 2
}

/** Far above the longest post, so that input without line ends cannot fill memory. */
const MAX_LINE_BYTES = 65_536
const LF = 0x0a
const CR = 0x0d
const CONVERT = 'Convert the input to UTF-8, as with "iconv -f ENCODING -t UTF-8"'

const startsWith = (bytes: Buffer, hex: string): boolean => bytes.toString('hex', 0, 4).startsWith(hex)

/** A line from a slow pipe must not wait for later bytes, unless its start may be a byte-order mark. */
function canDetect(head: Buffer): boolean {
  return head.length >= 4 || (head.length >= 2 && !startsWith(head, 'fffe') && !startsWith(head, '0000'))
}

function detect(head: Buffer): Encoding {
  if (startsWith(head, 'fffe0000') || startsWith(head, '0000feff')) {
    throw new CliError(`Line 1 is in UTF-32, which cable does not read. ${CONVERT}.`)
  }
  if (startsWith(head, 'fffe')) return { name: 'UTF-16LE', unitBytes: 2 }
  if (startsWith(head, 'feff')) return { name: 'UTF-16BE', unitBytes: 2 }
  // Without a mark, a line of UTF-16 can pass for UTF-8, but its line end gives it away.
  const lineEnd = head.findIndex((byte) => byte === LF || byte === CR)
  if (head.subarray(0, 2).includes(0) || (lineEnd % 2 === 0 && head[lineEnd + 1] === 0)) {
    throw new CliError(`Line 1 is not UTF-8: it looks like UTF-16 without a byte-order mark. ${CONVERT}.`)
  }
  return { name: 'UTF-8', unitBytes: 1 }
}

/** Cuts bytes into lines before decoding them, so that a bad byte spoils only its own line. */
class LineCutter {
  readonly #encoding: Encoding
  readonly #decoder: TextDecoder
  #pending: Buffer = Buffer.alloc(0)
  #number = 0
  #afterCr = false
  #overlong = false

  constructor(encoding: Encoding) {
    this.#encoding = encoding
    // This also drops a byte-order mark from each line, which joined files have in the middle.
    this.#decoder = new TextDecoder(encoding.name, { fatal: true })
  }

  push(chunk: Uint8Array): Line[] {
    const { unitBytes } = this.#encoding
    const bytes = Buffer.concat([this.#pending, chunk])
    const lines: Line[] = []
    let start = 0
    let at = this.#pending.length - (this.#pending.length % unitBytes)
    for (; at + unitBytes <= bytes.length; at += unitBytes) {
      const unit = this.#unitAt(bytes, at)
      if (unit === CR || (unit === LF && !this.#afterCr)) lines.push(this.#decode(bytes.subarray(start, at)))
      if (unit === CR || unit === LF) start = at + unitBytes
      this.#afterCr = unit === CR
    }
    this.#overlong ||= at - start > MAX_LINE_BYTES
    this.#pending = bytes.subarray(this.#overlong ? at : start)
    return lines
  }

  end(): Line[] {
    return this.#pending.length > 0 || this.#overlong ? [this.#decode(this.#pending)] : []
  }

  #unitAt(bytes: Buffer, at: number): number | undefined {
    if (this.#encoding.name === 'UTF-8') return bytes[at]
    return this.#encoding.name === 'UTF-16LE' ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at)
  }

  #decode(bytes: Buffer): Line {
    const number = ++this.#number
    const refuse = (problem: string): Line => ({ number, problem: `Line ${number} ${problem}.` })
    const overlong = this.#overlong || bytes.length > MAX_LINE_BYTES
    this.#overlong = false
    if (overlong) return refuse('is far longer than a message may be. Split it')
    const { name } = this.#encoding
    try {
      const text = this.#decoder.decode(bytes)
      if (text.includes('\0')) return refuse(`has a zero byte, so it is not ${name} text. ${CONVERT}`)
      // DOS programs end a file with Ctrl-Z.
      return { number, text: text.endsWith('\x1a') ? text.slice(0, -1) : text }
    } catch {
      const guess =
        name === 'UTF-8' ? 'it may be in a legacy code page such as Windows-1252' : 'it is cut or damaged'
      return refuse(`is not valid ${name}: ${guess}. ${CONVERT}`)
    }
  }
}

/** Reads UTF-8, or UTF-16 with a byte-order mark, with any line ends. Yields the lines that have arrived. */
export async function* readLines(input: AsyncIterable<Uint8Array>): AsyncGenerator<Line[]> {
  let head = Buffer.alloc(0)
  let cutter: LineCutter | undefined
  for await (const chunk of input) {
    if (cutter) {
      yield cutter.push(chunk)
      continue
    }
    head = Buffer.concat([head, chunk])
    if (!canDetect(head)) continue
    cutter = new LineCutter(detect(head))
    yield cutter.push(head)
  }
  if (!cutter) {
    cutter = new LineCutter(detect(head))
    yield cutter.push(head)
  }
  yield cutter.end()
}

/** Reads all the input as one text, with `\n` for line ends and no empty lines around it. */
export async function readText(input: AsyncIterable<Uint8Array>): Promise<string> {
  let text = ''
  for await (const lines of readLines(input)) {
    for (const line of lines) {
      if (line.problem !== undefined) throw new CliError(line.problem)
      text += `${line.text}\n`
    }
    if (text.length > MAX_LINE_BYTES) {
      throw new CliError('The input is far longer than a message may be. Split it, or use "send --lines".')
    }
  }
  const lines = text.split('\n')
  const hasText = (line: string): boolean => line.trim() !== ''
  return lines.slice(lines.findIndex(hasText), lines.findLastIndex(hasText) + 1).join('\n')
}
