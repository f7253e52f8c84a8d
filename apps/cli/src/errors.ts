/** A failure whose message is ready for the user: it names the cause and the way out. Exit status 1. */
export class CliError extends Error {
  override readonly name: string = 'CliError'
}

/** The command line itself is wrong. Exit status 2. */
export class UsageError extends CliError {
  override readonly name: string = 'UsageError'
}

/** The `code` of a system or library error. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

const SYSTEM_CAUSES: Record<string, string> = {
  EACCES: 'permission was denied. Check who owns it',
  EPERM: 'permission was denied. Check who owns it',
  EROFS: 'the disk is read-only. Make it writable, or choose another place',
  ENOSPC: 'the disk is full. Free some space and try again',
  EDQUOT: 'the disk quota is used up. Free some space and try again',
  EFBIG: 'it would pass the limit on file size. Raise the limit and try again',
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'part of that path is a file, not a folder. Check the path',
  EEXIST: 'something else is already there. Choose another place',
  EISDIR: 'it is a folder, not a file. Check the path',
  ENAMETOOLONG: 'the path is too long. Choose a shorter one',
  EMFILE: 'too many files are open. Raise the limit, as with "ulimit -n 4096"',
  EIO: 'the disk reported an error. Check it, and restore from a backup if need be',
}

/** Any error as a sentence. Our libraries' messages already are; the operating system's are not. */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error)
  const cause = SYSTEM_CAUSES[codeOf(error) ?? '']
  if (cause) return `Cannot use ${'path' in error ? error.path : 'a file'}: ${cause}.`
  if (codeOf(error) === 'STORE_DAMAGED' && error.message.includes('Repairing'))
    return `${error.message} Run "cable check --repair".`
  const isBug = [TypeError, RangeError, ReferenceError, SyntaxError].some((kind) => error instanceof kind)
  if (!isBug) return error.message
  return `This is a fault in cable itself: ${error.message}. Run again with CABLE_DEBUG=1 for details to report.`
}

/** Runs a parser on what the user typed, so that its refusal counts as wrong usage. */
export function asUsage<T>(parse: () => T): T {
  try {
    return parse()
  } catch (cause) {
    throw new UsageError(explain(cause), { cause })
  }
}

/** Why a dial failed, naming the address once. */
export function explainDial(address: string, error: unknown): string {
  const reason = explain(error)
  return reason.includes(address) ? reason : `${address}: ${reason}`
}
