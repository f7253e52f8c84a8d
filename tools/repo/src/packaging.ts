import { readFileSync } from 'node:fs'
import {
  checkPackage,
  createPackageFromTarballData,
  type Package,
  type Problem,
} from '@arethetypeswrong/core'
import { publint } from 'publint'
import { formatMessage } from 'publint/utils'
import { findExamples } from './markdown.ts'
import { type Manifest, readManifest, repositoryRoot } from './workspace.ts'

/** The licences of the code that the command bundles, which ask to go with every copy. */
const BUNDLED_LICENCES = ['dist/LICENSES.txt', 'dist/web/licenses.txt']

/** The packages are ES modules with subpaths: neither CommonJS typings nor the resolver of Node 10 is promised. */
const isUnsupportedUse = (problem: Problem): boolean =>
  problem.kind === 'CJSResolvesToESM' ||
  ('resolutionKind' in problem && problem.resolutionKind === 'node10') ||
  ('resolutionOption' in problem && problem.resolutionOption === 'node10')

async function typeFaults(packed: Package): Promise<string[]> {
  const analysis = await checkPackage(packed)
  if (!analysis.types) return ['It has no types.']
  return analysis.problems
    .filter((problem) => !isUnsupportedUse(problem))
    .map((problem) => `arethetypeswrong: ${JSON.stringify(problem)}`)
}

async function publintFaults(bytes: Uint8Array): Promise<string[]> {
  const { messages, pkg } = await publint({ pack: { tarball: Uint8Array.from(bytes).buffer }, strict: true })
  return messages.map((message) => `publint: ${formatMessage(message, pkg)}`)
}

/** What every package of ours promises, beyond what the two tools ask. */
function conventionFaults(manifest: Manifest, read: (path: string) => string | undefined): string[] {
  const { engines, license } = readManifest(repositoryRoot)
  const isLibrary = manifest.exports !== undefined
  const needed = ['LICENSE', 'README.md', ...(isLibrary ? [] : BUNDLED_LICENCES)]
  const faults = needed.filter((path) => !read(path)).map((path) => `It has no ${path}.`)
  if (manifest.license !== license) faults.push(`Its license is not ${license}.`)
  if (manifest.engines?.node !== engines?.node) faults.push(`Its engines.node is not ${engines?.node}.`)
  if (!isLibrary) return faults
  if (manifest.sideEffects !== false) faults.push('Its sideEffects is not false.')
  const opening = read('README.md')?.split('\n## ')[0] ?? ''
  if (findExamples(opening).length === 0) faults.push('Its README does not open with an example.')
  return faults
}

/** One line for each thing that is wrong with a packed package. */
export async function findPackagingFaults(tarball: string): Promise<string[]> {
  const bytes = readFileSync(tarball)
  const packed = createPackageFromTarballData(bytes)
  const read = (path: string) => packed.tryReadFile(`/node_modules/${packed.packageName}/${path}`)
  const manifest: Manifest = JSON.parse(read('package.json') ?? '')
  const faults = [
    ...conventionFaults(manifest, read),
    ...(await publintFaults(bytes)),
    ...(manifest.exports ? await typeFaults(packed) : []),
  ]
  return faults.map((fault) => `${manifest.name}: ${fault}`)
}
