// Goes through a release of every package in a clone of what is committed, and stops short of publishing.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { conclude } from './outcome.ts'
import { inScratchFolder, run } from './run.ts'
import { buildClone, listPublished, toolOf } from './tarballs.ts'

const SUMMARY = 'A rehearsal.'

await inScratchFolder(async (scratch) => {
  const clone = await buildClone(scratch)
  const bumps = listPublished(clone).map(({ manifest }) => `'${manifest.name}': minor`)
  writeFileSync(join(clone, '.changeset', 'rehearsal.md'), `---\n${bumps.join('\n')}\n---\n\n${SUMMARY}\n`)
  await run(clone, [toolOf(clone, 'changeset'), 'version'])
  const pnpm = toolOf(clone, 'pnpm')
  await run(clone, [pnpm, 'install', '--frozen-lockfile', '--offline', '--ignore-scripts'])
  // With --force, neither pnpm nor npm asks the registry which versions it has.
  const printed = await run(clone, [
    pnpm,
    '--recursive',
    'publish',
    '--dry-run',
    '--force',
    '--no-git-checks',
  ])
  const released = listPublished(clone)
  const faults = released.flatMap(({ directory, manifest: { name, version } }) => {
    const changelog = join(directory, 'CHANGELOG.md')
    if (!existsSync(changelog) || !readFileSync(changelog, 'utf8').includes(`## ${version}`)) {
      return [`${name} has no changelog for ${version}.`]
    }
    return printed.includes(`${name}@${version}`) ? [] : [`${name}@${version} would not be published.`]
  })
  conclude(faults, `A release would version and publish ${released.length} packages.`)
})
