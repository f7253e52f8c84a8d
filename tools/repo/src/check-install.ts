// Installs the command outside the checkout as a user would, and has two people chat with it.
// Usage: check-install.ts [tarballs] [git]. Both install what is committed, not the working tree. Needs tmux.
import { rmSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { inScratchFolder } from './run.ts'
import { buildClone, installInNewProject, pack, toolOf } from './tarballs.ts'
import { clientsStart, twoPeopleChat } from './trials.ts'
import { repositoryRoot } from './workspace.ts'

async function packClone(scratch: string): Promise<string[]> {
  const clone = await buildClone(scratch)
  const tarballs = await pack(clone, scratch)
  rmSync(clone, { recursive: true })
  return tarballs
}

/** For each way of installing, what to give `npm install`. */
const WAYS: Record<string, (scratch: string) => Promise<string[]>> = {
  tarballs: packClone,
  git: async () => [`git+${pathToFileURL(repositoryRoot).href.replace(/\/$/, '')}`],
}

async function check(name: string, scratch: string): Promise<void> {
  const sources = WAYS[name]
  if (!sources) throw new Error(`"${name}" is not one of: ${Object.keys(WAYS).join(', ')}.`)
  const cable = toolOf(await installInNewProject(scratch, await sources(scratch)), 'cable')
  await twoPeopleChat(cable, scratch)
  await clientsStart(cable, scratch)
  console.log(`Installed from ${name}: two people can chat, and both clients start.`)
}

const asked = process.argv.slice(2)
for (const name of asked.length > 0 ? asked : Object.keys(WAYS)) {
  await inScratchFolder((scratch) => check(name, scratch))
}
