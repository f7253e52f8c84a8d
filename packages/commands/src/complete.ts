import { foldName } from '@cable/client'
import { slashArguments, slashCommands } from './commands.ts'
import { isOffered } from './define.ts'
import { CommandError } from './errors.ts'
import { inert } from './inert.ts'
import { flagOf, isCommandLine, readCommand } from './line.ts'
import { displayNames } from './names.ts'
import type { Argument, Command, CommandContext } from './types.ts'
import { isFlag, quote, splitWords, type Word } from './words.ts'

/** The ways to finish a word. */
export interface Completion {
  /** Where the word starts. A candidate replaces the text from here to the cursor. */
  start: number
  /** Inert, best first, each with the space or colon that follows it. */
  candidates: string[]
}

/** Completes the command, flag, name or channel that ends `typed`, which is the line up to the cursor. */
export async function complete(typed: string, context: CommandContext): Promise<Completion> {
  const isCommand = isCommandLine(typed)
  const start = typed.search(isCommand ? /(?<=\s)"[^"]*$|\S*$/ : /\S*$/)
  const stem = foldName(typed.slice(start).replace(/^["@#]+/, ''))
  const options = await choices(typed.slice(0, start), typed.slice(start), context)
  const matching = options.filter((option) => foldName(option.replace(/^["@#]+/, '')).startsWith(stem))
  return { start, candidates: [...new Set(matching)].map((option) => `${option} `) }
}

async function choices(before: string, word: string, context: CommandContext): Promise<string[]> {
  const offered = slashCommands().filter((command) => isOffered(command, context.host))
  const slashNames = offered.map(({ slash }) => slash[0] ?? '').sort()
  if (before === '' && word.startsWith('/')) return slashNames.map((name) => `/${name}`)
  if (!isCommandLine(before)) return inProse(before, word, context)
  const words = splitWords(before)
  const group = `${words[0]?.value.slice(1)} `
  if (words.length === 1 && !slashNames.includes(group.trim())) {
    const members = offered.filter(({ name }) => name.startsWith(group))
    if (members.length > 0) return members.map(({ name }) => name.slice(group.length))
  }
  try {
    const { command, rest } = readCommand(words)
    if (command.name === 'help') return slashNames
    if (word.startsWith('-')) return command.flags.map(({ name }) => `--${name}`)
    const expected = expectedAfter(command, rest)
    if (expected?.kind === 'user') return (await userLabels(context)).map(quote)
    if (expected?.kind === 'channel') return (await channelLabels(context)).map(quote)
    return expected?.kind === 'text' ? inProse(before, word, context) : [...(expected?.choices ?? [])]
  } catch (error) {
    if (error instanceof CommandError) return []
    throw error
  }
}

function expectedAfter(
  command: Command,
  words: readonly Word[],
): Pick<Argument, 'kind' | 'choices'> | undefined {
  const args = slashArguments(command)
  let value: Argument['kind'] | undefined
  for (const word of words) {
    if (isFlag(word)) value = flagOf(command, word)?.kind
    else if (value) value = value === 'text' ? value : undefined
    else if (args[0]?.kind !== 'text' && !args[0]?.many) args.shift()
  }
  return value ? { kind: value } : args[0]
}

async function inProse(before: string, word: string, context: CommandContext): Promise<string[]> {
  if (word.startsWith('#')) return channelLabels(context)
  if (word === '') return []
  const labels = await userLabels(context)
  if (word.startsWith('@')) return labels.map((label) => `@${label}`)
  return before === '' ? labels.map((label) => `${label}:`) : labels
}

/** Members of the channel on the screen come first, and among them those who are online. */
async function userLabels({ cabal, channel }: CommandContext): Promise<string[]> {
  const users = await cabal.users()
  const members = new Set((channel ? await cabal.members(channel) : []).map(({ publicKey }) => publicKey))
  const labels = displayNames(users)
  const rank = ({ publicKey, online }: (typeof users)[number]) =>
    publicKey === cabal.publicKey ? 4 : (members.has(publicKey) ? 0 : 2) + (online ? 0 : 1)
  return users.sort((a, b) => rank(a) - rank(b)).flatMap(({ publicKey }) => labels.get(publicKey) ?? [])
}

async function channelLabels({ cabal }: CommandContext): Promise<string[]> {
  return (await cabal.channels()).map(({ name }) => `#${inert(name)}`)
}
