import { findSlashCommand, slashArguments, slashCommand, slashUsage } from './commands.ts'
import { done } from './define.ts'
import { CommandError, usageError } from './errors.ts'
import { inert } from './inert.ts'
import { say } from './table/chat.ts'
import type { Argument, Command, CommandContext, Flag, Input, Result } from './types.ts'
import { isFlag, splitWords, type Word } from './words.ts'

/** What a user typed into a client. */
export type Line =
  | {
      /** A message. */
      type: 'text'
      /** What to post. */
      text: string
    }
  | {
      /** A slash command. */
      type: 'command'
      /** Which. */
      command: Command
      /** Its arguments and flags. */
      input: Input
    }

type Draft = Record<string, string | string[] | boolean>

/**
 * Reads a line, or throws a {@link CommandError}. It is a command if it starts with a slash and a word; `//`
 * stands for one slash. Double quotes group words, but a command's free text is taken as typed.
 */
export function parseLine(line: string): Line {
  if (!isCommandLine(line)) return { type: 'text', text: line.replace(/^\/(?=\/[a-z])/i, '') }
  const { command, rest } = readCommand(splitWords(line))
  return { type: 'command', command, input: readInput(command, rest, line) }
}

/** Does what a line says: runs its command, or posts it to the channel or conversation on the screen. */
export async function runLine(line: string, context: CommandContext): Promise<Result> {
  // In a conversation, the channel that was open before it is not on the screen.
  const here = context.partner === undefined ? context : { ...context, channel: undefined }
  const parsed = parseLine(line)
  if (parsed.type === 'text') return parsed.text.trim() === '' ? done() : say(here, parsed.text)
  try {
    return await parsed.command.run(here, parsed.input)
  } catch (error) {
    if (!(error instanceof CommandError) || error.code !== 'COMMAND_USAGE') throw error
    throw misuse(parsed.command, error.message)
  }
}

/** A path such as `/usr/bin` or a pasted comment is a message. */
export function isCommandLine(line: string): boolean {
  return /^\/[a-z][^\s/]*(\s|$)/i.test(line)
}

export function readCommand(words: readonly Word[]): { command: Command; rest: Word[] } {
  const first = words[0]?.value.slice(1) ?? ''
  const long = findSlashCommand(`${first} ${words[1]?.value}`)
  // `/dm list` could be meant for a user called "list", so a slash name always wins.
  if (long && !findSlashCommand(first)) return { command: long, rest: words.slice(2) }
  return { command: slashCommand(first), rest: words.slice(1) }
}

function readInput(command: Command, words: Word[], line: string): Input {
  const input: Draft = {}
  const args = slashArguments(command)
  for (let word = words.shift(); word; word = words.shift()) {
    const [argument] = args
    const flag = flagOf(command, word)
    if (flag) put(input, flag, flagValue(command, flag, word, words, line))
    else if (argument?.kind === 'text') return { ...input, [argument.name]: line.slice(word.start).trimEnd() }
    else if (isFlag(word)) throw misuse(command, `There is no ${inert(word.value)} here.`)
    else if (!argument)
      throw misuse(
        command,
        `"${inert(word.value)}" is one word too many. Put "quotes" round a name with spaces.`,
      )
    else {
      put(input, argument, word.value)
      if (!argument.many) args.shift()
    }
  }
  return input
}

export function flagOf(command: Command, word: Word): Flag | undefined {
  return isFlag(word) ? command.flags.find(({ name }) => `--${name}` === word.value.split('=')[0]) : undefined
}

/** Takes a flag's value from the words that follow. A text value runs up to the next flag. */
function flagValue(command: Command, flag: Flag, word: Word, rest: Word[], line: string): string | true {
  const valueStart = word.start + flag.name.length + 3
  const attached = valueStart <= word.end
  if (!flag.kind) {
    if (attached) throw misuse(command, `--${flag.name} takes no value.`)
    return true
  }
  if (attached) {
    const shifted = splitWords(line.slice(valueStart))
    rest.splice(
      0,
      rest.length,
      ...shifted.map((next) => ({ ...next, start: next.start + valueStart, end: next.end + valueStart })),
    )
  }
  const first = rest.shift()
  if (!first || isFlag(first)) throw misuse(command, `--${flag.name} needs a value.`)
  if (flag.kind !== 'text' || first.quoted) return first.value
  const nextFlag = rest.findIndex(isFlag)
  const last = rest.splice(0, nextFlag < 0 ? rest.length : nextFlag).at(-1) ?? first
  return line.slice(first.start, last.end)
}

function put(input: Draft, { name, many }: Argument | Flag, value: string | true): void {
  const old = input[name]
  input[name] = many && value !== true ? [...(Array.isArray(old) ? old : []), value] : value
}

function misuse(command: Command, problem: string): CommandError {
  return usageError(`${problem} Usage: ${slashUsage(command)}`)
}
