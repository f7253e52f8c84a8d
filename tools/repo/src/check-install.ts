// Installs the command outside the checkout as a user would, and has two people chat with it.
// Usage: check-install.ts [tarballs] [git]. Both install what is committed, not the working tree. Needs tmux.
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { clientsStart, twoPeopleChat } from './trials.ts'
import { listMembers, repositoryRoot } from './workspace.ts'

/** `npm run` puts the checkout's tools within reach, and a user has none of them. */
const userEnvironment = {
  ...process.env,
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.startsWith(repositoryRoot))
    .join(delimiter),
  TURBO_TELEMETRY_DISABLED: '1',
}

function run(cwd: string, command: string, ...args: string[]): void {
  const options = { cwd, env: userEnvironment, encoding: 'utf8', maxBuffer: 2 ** 26 } as const
  const { status, stdout, stderr, error } = spawnSync(command, args, options)
  if (status !== 0) throw error ?? new Error(`"${command} ${args.join(' ')}" failed:\n${stdout}${stderr}`)
}

function packTarballs(scratch: string): string[] {
  const clone = join(scratch, 'clone')
  const tarballs = join(scratch, 'tarballs')
  run(scratch, 'git', 'clone', '--quiet', repositoryRoot, clone)
  run(clone, 'node', 'tools/repo/src/set-up.js')
  run(clone, 'npm', 'run', 'build')
  const pnpm = join(clone, 'node_modules', '.bin', 'pnpm')
  for (const { directory, manifest } of listMembers(clone)) {
    if (!manifest.private) run(directory, pnpm, 'pack', '--pack-destination', tarballs)
  }
  rmSync(clone, { recursive: true })
  return readdirSync(tarballs).map((file) => join(tarballs, file))
}

/** For each way of installing, what to give `npm install`. */
const WAYS: Record<string, (scratch: string) => string[]> = {
  tarballs: packTarballs,
  git: () => [`git+${pathToFileURL(repositoryRoot).href.replace(/\/$/, '')}`],
}

async function check(name: string): Promise<void> {
  const sources = WAYS[name]
  if (!sources) throw new Error(`"${name}" is not one of: ${Object.keys(WAYS).join(', ')}.`)
  const scratch = mkdtempSync(join(tmpdir(), 'cable-install-'))
  try {
    const project = join(scratch, 'project')
    mkdirSync(project)
    writeFileSync(join(project, 'package.json'), '{ "private": true }')
    run(project, 'npm', 'install', '--no-audit', '--no-fund', ...sources(scratch))
    const cable = join(project, 'node_modules', '.bin', 'cable')
    await twoPeopleChat(cable, scratch)
    await clientsStart(cable, scratch)
    console.log(`Installed from ${name}: two people can chat, and both clients start.`)
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })
  }
}

const asked = process.argv.slice(2)
for (const name of asked.length > 0 ? asked : Object.keys(WAYS)) await check(name)
