import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The top folder of this checkout. */
export const repositoryRoot: string = fileURLToPath(new URL('../../..', import.meta.url))

/** The parts of a package.json that the checks read. */
export interface Manifest {
  name: string
  private?: boolean
  dependencies?: Record<string, string>
  optionalDependencies?: Record<string, string>
  peerDependencies?: Record<string, string>
  devDependencies?: Record<string, string>
}

/** One package of the workspace. */
export interface Member {
  group: 'packages' | 'apps' | 'tools'
  /** The folder's own name, such as `codec`. */
  name: string
  directory: string
  manifest: Manifest
}

/** Reads the package.json of a folder. */
export function readManifest(directory: string): Manifest {
  return JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'))
}

/** Lists the packages of the workspace at `root`. */
export function listMembers(root: string): Member[] {
  return (['packages', 'apps', 'tools'] as const)
    .filter((group) => existsSync(join(root, group)))
    .flatMap((group) =>
      readdirSync(join(root, group)).map((name) => ({ group, name, directory: join(root, group, name) })),
    )
    .filter(({ directory }) => existsSync(join(directory, 'package.json')))
    .map((member) => ({ ...member, manifest: readManifest(member.directory) }))
}
