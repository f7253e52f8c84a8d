// Installs the workspace and bundles the command. It runs before anything is installed, so it is plain
// JavaScript and needs only Node and npm.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('../../..', import.meta.url))
const installedLockfile = join(root, 'node_modules', '.installed-lock.yaml')

/** @param {string} commandLine */
function run(commandLine) {
  // Standard output belongs to the command that `npm start` goes on to run. npm is a script on Windows,
  // which only a shell can start.
  const { status } = spawnSync(commandLine, { cwd: root, shell: true, stdio: ['ignore', 2, 2] })
  if (status === 0) return
  console.error(`Set-up stopped because this failed: ${commandLine}`)
  process.exit(1)
}

function install() {
  const lockfile = readFileSync(join(root, 'pnpm-lock.yaml'))
  if (existsSync(installedLockfile) && readFileSync(installedLockfile).equals(lockfile)) return
  const { packageManager } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const quietly = '--config.confirm-modules-purge=false --config.update-notifier=false'
  run(
    `npm exec --yes -- ${packageManager} install --frozen-lockfile --prod=false --ignore-scripts ${quietly}`,
  )
  writeFileSync(installedLockfile, lockfile)
}

// `prepare` is for npm installing from a git URL. pnpm runs it too, at the end of its own install.
const calledByPnpm = process.env.npm_config_user_agent?.startsWith('pnpm/')
if (!(calledByPnpm && process.argv.includes('--unless-pnpm'))) {
  install()
  run('node apps/cli/bundle.js')
}
