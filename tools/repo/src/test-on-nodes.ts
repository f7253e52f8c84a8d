// Runs the tests on each supported Node, which the npm package `node` supplies. Arguments go to vitest.
import { spawnSync } from 'node:child_process'
import { delimiter, dirname } from 'node:path'
import { conclude } from './outcome.ts'
import { inScratchFolder, run } from './run.ts'
import { installInNewProject, toolOf } from './tarballs.ts'
import { repositoryRoot } from './workspace.ts'

const MAJORS = [20, 22, 24]

const faults: string[] = []
for (const major of MAJORS) {
  await inScratchFolder(async (scratch) => {
    const node = toolOf(await installInNewProject(scratch, [`node@${major}`]), 'node')
    const version = (await run(scratch, [node, '--version'])).trim()
    console.log(`\n== Node ${version}`)
    // The tests start `node` themselves.
    const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH }
    const args = ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)]
    const { status } = spawnSync(node, args, { cwd: repositoryRoot, env, stdio: 'inherit' })
    if (status !== 0) faults.push(`The tests fail on Node ${version}.`)
  })
}
conclude(faults, `The tests pass on Node ${MAJORS.join(', ')}.`)
