// Goes through a release of every package in a clone of what is committed, and stops short of publishing.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { conclude } from './outcome.ts'
import { inScratchFolder, run } from './run.ts'
import { buildClone, listPublished, toolOf } from './tarballs.ts'
import type { Manifest } from './workspace.ts'

/** With --force, neither pnpm nor npm asks the registry which versions it has. */
const DRY_RUN = ['--recursive', 'publish', '--dry-run', '--force', '--no-git-checks', '--report-summary']

await inScratchFolder(async (scratch) => {
  const clone = await buildClone(scratch)
  const pnpm = toolOf(clone, 'pnpm')
  const bumps = listPublished(clone).map(({ manifest }) => `'${manifest.name}': minor`)
  writeFileSync(join(clone, '.changeset', 'rehearsal.md'), `---\n${bumps.join('\n')}\n---\n\nA rehearsal.\n`)
  await run(clone, [toolOf(clone, 'changeset'), 'version'])
  // New versions must leave the lockfile valid.
  await run(clone, [pnpm, 'install', '--frozen-lockfile', '--offline', '--ignore-scripts'])
  await run(clone, [pnpm, ...DRY_RUN])

  const summary = readFileSync(join(clone, 'pnpm-publish-summary.json'), 'utf8')
  const published: Manifest[] = JSON.parse(summary).publishedPackages
  const faults = listPublished(clone).flatMap(({ directory, manifest: { name, version } }) => {
    const changelog = join(directory, 'CHANGELOG.md')
    if (!existsSync(changelog) || !readFileSync(changelog, 'utf8').includes(`## ${version}`)) {
      return [`${name} has no changelog for ${version}.`]
    }
    const isPublished = published.some((one) => one.name === name && one.version === version)
    return isPublished ? [] : [`${name}@${version} would not be published.`]
  })
  conclude(faults, `A release would version and publish ${published.length} packages.`)
})
