import { execFile } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { repositoryRoot } from './workspace.ts'

/** `npm run` puts the checkout's tools within reach, and a user has none of them. */
const userEnvironment = {
  ...process.env,
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.startsWith(repositoryRoot))
    .join(delimiter),
  TURBO_TELEMETRY_DISABLED: '1',
}

/** Runs a command as a user would, and resolves to its output. If it fails, the error holds all that it printed. */
export function run(
  cwd: string,
  [command = '', ...args]: readonly string[],
  { timeoutMs = 600_000 } = {},
): Promise<string> {
  const options = { cwd, env: userEnvironment, maxBuffer: 2 ** 26, timeout: timeoutMs }
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout, stderr) => {
      if (!error) return resolve(stdout)
      const outcome = error.killed
        ? `did not end in ${timeoutMs / 1000} s`
        : `failed (${error.code ?? error.signal})`
      reject(new Error(`"${[command, ...args].join(' ')}" ${outcome}:\n${stdout}${stderr}`))
    })
  })
}

/** Lends an empty folder outside the checkout. */
export async function inScratchFolder(work: (folder: string) => void | Promise<void>): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'cable-check-'))
  try {
    await work(folder)
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  }
}
