import { CommanderError } from 'commander'
import { sections } from './commands/index.ts'
import { codeOf, explain, UsageError } from './errors.ts'
import { surviveHangUp } from './io/hang-up.ts'
import { Output } from './io/output.ts'
import { createProgram } from './program.ts'
import { withDefaultCommand } from './tui/command.ts'

const output = new Output()

/** Tells the user what went wrong, and gives the exit status. */
function report(error: unknown): number {
  // Commander has printed the help or the version.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2
  output.error(explain(error))
  if (process.env.CABLE_DEBUG) console.error(error)
  return error instanceof UsageError || codeOf(error) === 'COMMAND_USAGE' ? 2 : 1
}

async function main(args: string[]): Promise<void> {
  // Node has already put this character in place of each byte that it could not read.
  const garbled = args.findIndex((argument) => argument.includes('\ufffd'))
  if (garbled >= 0) {
    throw new UsageError(
      `Argument ${garbled + 1} is not valid UTF-8: the terminal may use a legacy code page. Switch it to UTF-8.`,
    )
  }
  await createProgram(sections, output).parseAsync(withDefaultCommand(args), { from: 'user' })
  output.check()
}

surviveHangUp()
process.on('uncaughtException', (error) => process.exit(report(error)))
main(process.argv.slice(2)).catch((error: unknown) => {
  process.exitCode = report(error)
})
