import { parseInvite } from '@cable/codec'
import { Argument } from 'commander'
import { dialOptions, hostOptions, listenOption, type NetworkInput } from '../commands/network-options.ts'
import { asUsage, UsageError } from '../errors.ts'
import type { Subcommand } from '../program.ts'

const SWITCHES = ['--json', '--padding']
const ASKS = ['--help', '-h', '--version']

const hasTerminal = (): boolean =>
  !!process.stdin.isTTY && !!process.stdout.isTTY && process.env.TERM !== 'dumb'

export const chat: Subcommand<NetworkInput & { invite?: string }> = {
  name: 'chat',
  summary: 'Open the terminal client, as "cable [INVITE]" does',
  args: [new Argument('[INVITE]', 'A cabal to join, in quotes')],
  options: [listenOption(), ...dialOptions()],
  async run(session, input) {
    const { invite: typed } = input
    const invite = typed === undefined ? undefined : asUsage(() => parseInvite(typed))
    if (!hasTerminal()) {
      throw new UsageError(
        'The chat needs a terminal. In a script, use "cable join", "cable serve" and "cable send".',
      )
    }
    const { runClient } = await import('./run.ts')
    await runClient(hostOptions(session, input), { invite, signal: session.stopSignal() })
  },
}

/**
 * Puts `chat` before a command line that names no command, or asks for help where there is no terminal.
 * Commander's own default command would take a misspelt command for an invite, and suggest nothing.
 */
export function withDefaultCommand(args: readonly string[]): readonly string[] {
  const takesValue = (word = ''): boolean => /^--[^=]+$/.test(word) && !SWITCHES.includes(word)
  const operand = args.find((word, at) => !word.startsWith('-') && !takesValue(args[at - 1]))
  if (operand !== undefined) return /cabal:|[0-9a-f]{32}/i.test(operand) ? [chat.name, ...args] : args
  if (args.some((word) => ASKS.includes(word))) return args
  return hasTerminal() ? [chat.name, ...args] : ['--help']
}
