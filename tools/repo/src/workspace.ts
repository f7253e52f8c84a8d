import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The top folder of this checkout. */
export const repositoryRoot: string = fileURLToPath(new URL('../../..', import.meta.url))

/** One subpath of a package's `exports`. */
interface Conditions {
  '@cable/source': string
  types: string
  browser?: Conditions
}

/** The parts of a package.json that the checks read. */
export interface Manifest {
  name: string
  version: string
  description?: string
  private?: boolean
  license?: string
  sideEffects?: boolean
  engines?: { node?: string }
  exports?: Record<string, Conditions>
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

/** Something that a user can import. */
export interface EntryPoint {
  library: Member
  /** What the user writes, such as `@cable/codec/legacy`. */
  specifier: string
  /** Whether this is what browsers get for a specifier that gives Node something else. */
  forBrowsers: boolean
  source: string
  declarations: string
}

/** Lists every subpath of every library. */
export function listEntryPoints(root: string): EntryPoint[] {
  const libraries = listMembers(root).filter(({ group }) => group === 'packages')
  return libraries.flatMap((library) =>
    Object.entries(library.manifest.exports ?? {}).flatMap(([subpath, conditions]) =>
      [conditions, ...(conditions.browser ? [conditions.browser] : [])].map((target) => ({
        library,
        specifier: library.manifest.name + subpath.slice(1),
        forBrowsers: target !== conditions,
        source: join(library.directory, target['@cable/source']),
        declarations: join(library.directory, target.types),
      })),
    ),
  )
}
