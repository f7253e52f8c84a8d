import { define, isOffered } from './define.ts'
import { CommandError, usageError } from './errors.ts'
import { inert } from './inert.ts'
import { applicationCommands } from './table/application.ts'
import { channelCommands } from './table/channels.ts'
import { chatCommands } from './table/chat.ts'
import { moderationCommands } from './table/moderation.ts'
import { userCommands } from './table/users.ts'
import type { Argument, Command, Flag, HelpRecord } from './types.ts'

const help = define({
  name: 'help',
  slash: ['help'],
  summary: 'List the commands, or explain one',
  args: [{ name: 'command', kind: 'text', optional: true }],
  screenOnly: true,
  async run({ host }, values) {
    const name = values.maybe('command')?.trim().replace(/^\//, '')
    const records = name
      ? explain(slashCommand(name))
      : slashCommands()
          .filter((command) => isOffered(command, host))
          .map(brief)
    const width = Math.max(...records.map(({ usage }) => usage.length))
    return {
      kind: 'help',
      records,
      lines: records.map(({ usage, summary }) => `${usage.padEnd(width)}  ${summary}`),
    }
  },
})

/** Every command, in the order in which help lists them. */
export const commands: readonly Command[] = [
  help,
  ...userCommands,
  ...channelCommands,
  ...chatCommands,
  ...moderationCommands,
  ...applicationCommands,
]

/** The command with this name, such as `mod hide`. Throws `COMMAND_UNKNOWN` if there is none. */
export function getCommand(name: string): Command {
  const command = commands.find((candidate) => candidate.name === name)
  if (command) return command
  throw new CommandError('COMMAND_UNKNOWN', `There is no command "${inert(name)}".`)
}

export function slashCommands(): Command[] {
  return commands.filter(({ slash }) => slash.length > 0)
}

/** Finds a command by one of its slash names, or by its words on the command line. */
export function findSlashCommand(typed: string): Command | undefined {
  const word = typed.toLowerCase()
  return slashCommands().find(({ name, slash }) => slash.includes(word) || name === word)
}

export function slashCommand(typed: string): Command {
  const command = findSlashCommand(typed)
  if (command) return command
  const group = slashCommands().filter(({ name }) => name.startsWith(`${typed.toLowerCase()} `))
  if (group.length > 0) throw usageError(`Choose one of ${group.map(({ name }) => `/${name}`).join(', ')}.`)
  const message = `There is no /${inert(typed)}. See /help, or start with // to send a line that begins with a slash.`
  throw new CommandError('COMMAND_UNKNOWN', message)
}

/** The arguments that a slash line spells. Before free text, a channel could not be told from its first word. */
export function slashArguments({ args }: Command): Argument[] {
  return args.filter(({ fromScreen }, index) => !(fromScreen && args[index + 1]?.kind === 'text'))
}

export function slashUsage(command: Command): string {
  const words = slashArguments(command).map(({ name, choices, many, optional, fromScreen }) => {
    const word = (choices?.join('|') ?? name.toUpperCase()) + (many ? '…' : '')
    return optional || fromScreen ? `[${word}]` : word
  })
  return [`/${command.slash[0]}`, ...words].join(' ')
}

function brief(command: Command): HelpRecord {
  return { usage: slashUsage(command), summary: command.summary }
}

function explain(command: Command): HelpRecord[] {
  const flag = ({ name, kind, summary }: Flag) => ({
    usage: `  --${name}${kind ? ` ${name.toUpperCase()}` : ''}`,
    summary,
  })
  const aliases = command.slash.slice(1).map((name) => ({ usage: `/${name}`, summary: 'The same' }))
  return [brief(command), ...command.flags.map(flag), ...aliases]
}
