import { closeSync } from 'node:fs'
import { isatty } from 'node:tty'

/** At exit Node resets each terminal that it started with, and aborts if one has hung up, unless it is closed. */
export function surviveHangUp(): void {
  const terminals = [0, 1, 2].filter(isatty)
  process.on('exit', () => {
    for (const descriptor of terminals) if (!isatty(descriptor)) closeSync(descriptor)
  })
}
