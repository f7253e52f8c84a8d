import { type Argument, Command, type Option } from 'commander'
import manifest from '../package.json' with { type: 'json' }
import { UsageError } from './errors.ts'
import { hasColor, type Output } from './io/output.ts'
import { Session } from './session.ts'

/** One command. Keep what is slow to load behind an `import()` in `run`: every command loads this much. */
export interface Subcommand<Input extends object = object> {
  /** Its words, such as `mod hide`. */
  name: string
  summary: string
  args?: readonly Argument[]
  options?: readonly Option[]
  /** `input` has the arguments by their names in lower case, and the options by theirs in camel case. */
  run(session: Session, input: Input): Promise<void>
}

/** The commands under each heading of the help. */
export type Sections = Record<string, readonly Subcommand[]>

const GROUP_SUMMARIES: Record<string, string> = {
  channel: 'List, join and leave channels; show members and topics',
  dm: 'Send and read direct messages',
  file: 'Share and fetch files',
  mod: 'Give roles, and hide, drop and block',
}

const GETTING_STARTED = `
To chat, run "cable" or "cable INVITE" in a terminal.

To start a cabal, and to join one, in a script:
  cable create && cable serve     then "cable invite" prints what to hand out
  cable join INVITE && cable sync`

function usageOf(command: Command): string {
  return command.parent ? `${usageOf(command.parent)} ${command.name()}` : command.name()
}

/** Commander's complaints, as sentences with a way out. */
function complain(command: Command, complaint: string): never {
  const [problem = '', suggestion] = complaint
    .replace(/^error: /, '')
    .trim()
    .split(/\n\((?=Did you mean)/)
  const takesText = command.registeredArguments.some((argument) => /^(TEXT|NAME)$/.test(argument.name()))
  let advice = suggestion?.slice(0, -1) ?? `See "${usageOf(command)} --help".`
  if (takesText && problem.startsWith('too many')) advice = 'Put text that has spaces in quotes.'
  if (takesText && problem.startsWith('unknown option') && !suggestion) {
    advice += ' Text that starts with a dash goes after "--".'
  }
  throw new UsageError(`${problem.charAt(0).toUpperCase()}${problem.slice(1).replace(/\.$/, '')}. ${advice}`)
}

function configure(command: Command): Command {
  return command.configureOutput({
    outputError: (complaint) => complain(command, complaint),
    getOutHasColors: () => hasColor(process.stdout),
    getErrHasColors: () => hasColor(process.stderr),
  })
}

function register(program: Command, heading: string, subcommand: Subcommand, output: Output): void {
  let command = program
  for (const word of subcommand.name.split(' ')) {
    const existing = command.commands.find((child) => child.name() === word)
    command = existing ?? configure(command.command(word)).description(GROUP_SUMMARIES[word] ?? '')
    if (command.parent === program) command.helpGroup(`${heading}:`)
  }
  if (command.parent !== program) command.parent?.helpCommand(false)
  command.description(subcommand.summary)
  for (const argument of subcommand.args ?? []) command.addArgument(argument)
  for (const option of subcommand.options ?? []) command.addOption(option)
  command.action(async () => {
    const args = command.registeredArguments.map((one, at) => [
      one.name().toLowerCase(),
      command.processedArgs[at],
    ])
    const session = new Session(program.opts(), output)
    try {
      await subcommand.run(session, { ...command.opts(), ...Object.fromEntries(args) })
    } finally {
      await session.close()
    }
  })
}

/** The parser of the whole command line. It throws where Commander would exit. */
export function createProgram(sections: Sections, output: Output): Command {
  const program = configure(new Command('cable'))
    .description('Private group chat, peer to peer.')
    .option('--home <DIR>', "Where cabals are kept (CABLE_HOME; default: the platform's data folder)")
    .option('--cabal <NAME>', 'Which cabal, when there are several')
    .option('--crypto <noble|sodium>', 'Which cryptography (CABLE_CRYPTO; default: sodium if it loads)')
    .option('--json', 'Print one JSON object a line')
    .version(manifest.version, '--version', 'Print the version')
    .helpOption('-h, --help', 'Explain a command')
    .configureHelp({
      showGlobalOptions: true,
      styleTitle: (title) => `\x1b[1m${title}\x1b[0m`,
      subcommandTerm: (command) => `${command.name()} ${command.usage().replace('[options]', '').trim()}`,
    })
    .addHelpText('after', GETTING_STARTED)
    .exitOverride()
  for (const [heading, subcommands] of Object.entries(sections)) {
    for (const subcommand of subcommands) register(program, heading, subcommand, output)
  }
  return program.commandsGroup('Help:').helpCommand('help [COMMAND]', 'Explain a command')
}
