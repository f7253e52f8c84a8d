import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { dirname, join, relative, resolve, sep } from 'node:path'
import ts from 'typescript'
import { listMembers, type Member } from './workspace.ts'

/** The libraries, top first. Apps and tools stand above them all. */
const LAYERS = [
  ['commands'],
  ['client'],
  ['files'],
  ['swarm'],
  ['sync'],
  ['store-memory', 'store-sqlite', 'store-indexeddb'],
  ['store'],
  ['moderation'],
  ['handshake'],
  ['transport-tcp', 'transport-ws', 'transport-dht', 'discovery-lan'],
  ['transport'],
  ['framing', 'noise'],
  ['codec'],
  ['crypto-sodium'],
  ['crypto'],
]

/** Implementations of an interface. Choosing one is an app's business, never another library's. */
const IMPLEMENTATION = /^(store|transport|discovery|crypto)-/

/** Every other library runs in a browser unchanged. */
const MAY_USE_NODE = /-(tcp|sqlite|dht|lan|sodium|ws)$/

/** But any may have a `/node` subpath, which the rest of it does not import. */
const isInNodePart = (library: Member, file: string): boolean =>
  file.startsWith(join(library.directory, 'src', 'node') + sep)

/** Counted from the top. */
export const layerOf = (name: string): number => LAYERS.findIndex((layer) => layer.includes(name))

function sourceFiles(member: Member): string[] {
  const source = join(member.directory, 'src')
  if (!existsSync(source)) return []
  return readdirSync(source, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.[cm]?[jt]sx?$/.test(file))
    .map((file) => join(source, file))
}

function importsOf(file: string): string[] {
  const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'), true, true)
  return importedFiles.map(({ fileName }) => fileName)
}

/** Why a library may not make this import, if it may not. */
function objection(library: Member, file: string, specifier: string): string | undefined {
  if (specifier.startsWith('.')) {
    const target = resolve(dirname(file), specifier)
    if (isInNodePart(library, target) && !isInNodePart(library, file)) return 'but must run in a browser'
    const inside = target.startsWith(library.directory + sep)
    return inside ? undefined : 'which is outside its package'
  }
  if (specifier.startsWith('node:') || isBuiltin(specifier)) {
    return MAY_USE_NODE.test(library.name) || isInNodePart(library, file)
      ? undefined
      : 'but must run in a browser'
  }
  const name = /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? specifier
  if (name === library.manifest.name || name.startsWith('#')) return undefined
  if (name.startsWith('@cable/')) {
    const target = name.slice('@cable/'.length)
    if (layerOf(target) <= layerOf(library.name)) return 'which is not in a lower layer'
    if (IMPLEMENTATION.test(target)) return 'which only an app may choose'
  }
  const { dependencies, optionalDependencies, peerDependencies } = library.manifest
  const declared = name in { ...dependencies, ...optionalDependencies, ...peerDependencies }
  return declared ? undefined : 'which is not among its dependencies'
}

/** One sentence for each import in the workspace at `root` that breaks the layering. */
export function findLayerFaults(root: string): string[] {
  const libraries = listMembers(root).filter(({ group }) => group === 'packages')
  return libraries.flatMap((library) => {
    if (layerOf(library.name) < 0)
      return [`packages/${library.name} has no layer in tools/repo/src/layers.ts.`]
    return sourceFiles(library).flatMap((file) =>
      importsOf(file).flatMap((specifier) => {
        const reason = objection(library, file, specifier)
        return reason ? [`${relative(root, file)} imports ${specifier}, ${reason}.`] : []
      }),
    )
  })
}
