// Packs the built packages, inspects the tarballs, and runs the examples against them in an empty project.

import { join } from 'node:path'
import { EXAMPLE_TOOLS, findExampleFaults, listExamples } from './examples.ts'
import { conclude } from './outcome.ts'
import { findPackagingFaults } from './packaging.ts'
import { inScratchFolder } from './run.ts'
import { installInNewProject, pack } from './tarballs.ts'
import { readManifest, repositoryRoot } from './workspace.ts'

/** At the version in the lockfile, so that a new release of a tool cannot fail this check. */
const pinned = (name: string): string =>
  `${name}@${readManifest(join(repositoryRoot, 'node_modules', name)).version}`

await inScratchFolder(async (scratch) => {
  const examples = listExamples()
  const tarballs = await pack(repositoryRoot, scratch)
  const faults = await Promise.all([
    installInNewProject(scratch, [...tarballs, ...EXAMPLE_TOOLS.map(pinned)]).then((project) =>
      findExampleFaults(project, examples),
    ),
    ...tarballs.map(findPackagingFaults),
  ])
  conclude(
    faults.flat(),
    `${tarballs.length} tarballs are sound, and ${examples.length} examples work with them.`,
  )
})
