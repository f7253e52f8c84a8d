import type { Cabal } from '@cable/client'
import { channelName, getCommand } from '@cable/commands'
import { Argument, Option } from 'commander'
import { CliError, UsageError } from '../errors.ts'
import { type Line, readLines, readText } from '../io/lines.ts'
import { count, type Output } from '../io/output.ts'
import type { Subcommand } from '../program.ts'

/** Wire 6.2.2. */
const MAX_TEXT_BYTES = 4096
/** Enough to share the cost of a commit, and few enough not to keep other writers waiting. */
const POSTS_PER_COMMIT = 512

const textArgument = (): Argument => new Argument('[TEXT]', 'By default, standard input')

function input(output: Output): NodeJS.ReadStream {
  if (process.stdin.isTTY) output.hint('Type the text, and end it with Ctrl-D on a line of its own.')
  return process.stdin
}

async function textOf(typed: string | undefined, output: Output): Promise<string> {
  const text = typed ?? (await readText(input(output)))
  if (text.trim() === '')
    throw new UsageError('There is nothing to send. Give the text in quotes, or pipe it in.')
  return text
}

function problemOf(line: Line): string | undefined {
  if (line.text === undefined) return line.problem
  const bytes = Buffer.byteLength(line.text)
  if (bytes <= MAX_TEXT_BYTES) return undefined
  return `Line ${line.number} has ${bytes} bytes, and a message may have ${MAX_TEXT_BYTES}. Split it.`
}

/** Commits whatever has arrived, so a slow pipe is posted line by line and a fast one in batches. */
async function sendLines(cabal: Cabal, channel: string, output: Output): Promise<void> {
  let sent = 0
  let refused = 0
  for await (const lines of readLines(input(output))) {
    const texts: string[] = []
    for (const line of lines) {
      const problem = problemOf(line)
      if (problem) {
        refused++
        output.error(problem)
      } else if (line.text?.trim()) texts.push(line.text)
    }
    while (texts.length > 0) {
      const hashes = (await cabal.sendAll(channel, texts.splice(0, POSTS_PER_COMMIT))).map(({ hash }) => hash)
      sent += hashes.length
      await output.print({ records: hashes.map((hash) => ({ hash })), lines: hashes })
    }
  }
  if (refused > 0)
    throw new CliError(`Posted ${count(sent, 'line')}, and left out the ${refused} named above.`)
}

export const send: Subcommand<{ channel: string; text?: string; lines?: boolean }> = {
  name: 'send',
  summary: getCommand('send').summary,
  args: [new Argument('<CHANNEL>'), textArgument()],
  options: [new Option('--lines', 'Post each line of standard input by itself')],
  async run(session, { channel, text, lines }) {
    const { output } = session
    if (lines && text !== undefined)
      throw new UsageError('--lines reads standard input, so it takes no TEXT.')
    const name = channelName(channel)
    const cabal = await session.open()
    if (lines) return sendLines(cabal, name, output)
    await output.print(await getCommand('send').run({ cabal }, { channel, text: await textOf(text, output) }))
  },
}

export const sendDirect: Subcommand<{ user: string; text?: string }> = {
  name: 'dm send',
  summary: getCommand('dm send').summary,
  args: [new Argument('<USER>'), textArgument()],
  async run(session, { user, text }) {
    const { output } = session
    const cabal = await session.open()
    await output.print(await getCommand('dm send').run({ cabal }, { user, text: await textOf(text, output) }))
  },
}
