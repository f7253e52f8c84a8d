import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from './run.ts'
import { listMembers, type Member, repositoryRoot } from './workspace.ts'

/** The workspace's own copy of a tool. */
export const toolOf = (root: string, name: string): string => join(root, 'node_modules', '.bin', name)

/** The packages that are published. */
export const listPublished = (root: string): Member[] =>
  listMembers(root).filter(({ manifest }) => !manifest.private)

/** Clones what is committed into `scratch`, then installs and builds it. */
export async function buildClone(scratch: string): Promise<string> {
  const clone = join(scratch, 'clone')
  await run(scratch, ['git', 'clone', '--quiet', repositoryRoot, clone])
  await run(clone, ['node', 'tools/repo/src/set-up.js'])
  await run(clone, ['npm', 'run', 'build'])
  return clone
}

/** Packs the published packages of a built workspace into `scratch`, and returns the tarballs' paths. */
export async function pack(root: string, scratch: string): Promise<string[]> {
  const folder = join(scratch, 'tarballs')
  const filters = listPublished(root).map(({ manifest }) => `--filter=${manifest.name}`)
  await run(root, [toolOf(root, 'pnpm'), ...filters, 'pack', '--pack-destination', folder])
  return readdirSync(folder).map((file) => join(folder, file))
}

/** Installs into a new, empty project in `scratch`, and returns its folder. */
export async function installInNewProject(scratch: string, sources: readonly string[]): Promise<string> {
  const project = join(scratch, 'project')
  mkdirSync(project)
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }')
  await run(project, ['npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...sources])
  return project
}
