/** Why a command could not be understood or run. */
export type CommandErrorCode = 'COMMAND_UNKNOWN' | 'COMMAND_USAGE' | 'COMMAND_UNAVAILABLE'

/** A command that was used wrongly. Failures of the cabal itself keep their own error classes. */
export class CommandError extends Error {
  /** Always `CommandError`. */
  override readonly name = 'CommandError'
  /** The stable name of the cause. */
  readonly code: CommandErrorCode

  /** Front ends construct these too, for their own commands. */
  constructor(code: CommandErrorCode, message: string) {
    super(message)
    this.code = code
  }
}

export function usageError(message: string): CommandError {
  return new CommandError('COMMAND_USAGE', message)
}
