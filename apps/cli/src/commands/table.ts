import { type Command, commands, type Input } from '@cable/commands'
import { Argument, Option } from 'commander'
import type { Subcommand } from '../program.ts'
import { each } from '../values.ts'

function toArgument({ name, optional, many, choices }: Command['args'][number]): Argument {
  const word = name.toUpperCase() + (many ? '...' : '')
  return new Argument(optional ? `[${word}]` : `<${word}>`, choices?.join(', '))
}

function toOption({ name, kind, many, summary }: Command['flags'][number]): Option {
  const value = kind === 'word' ? name : kind
  const option = new Option(`--${name}${value ? ` <${value.toUpperCase()}>` : ''}`, summary)
  return many ? option.argParser(each(String)) : option
}

/** A command that the terminal and web clients have too. */
export function adapt(command: Command): Subcommand<Input> {
  return {
    name: command.name,
    summary: command.summary,
    args: command.args.map(toArgument),
    options: command.flags.map(toOption),
    async run(session, input) {
      const cabal = await session.open()
      const result = await command.run({ cabal }, input)
      await session.output.print(result)
      if (result.lines.length === 0) session.output.hint('Nothing was found.')
    },
  }
}

/** The shared commands with these names. A first word, such as `mod`, stands for all that start with it. */
export function fromTable(...names: string[]): Subcommand<Input>[] {
  return names
    .flatMap((name) => commands.filter((command) => `${command.name} `.startsWith(`${name} `)))
    .map((command) => adapt(command))
}
