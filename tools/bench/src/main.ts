import { writeFile } from 'node:fs/promises'
import { availableParallelism, cpus } from 'node:os'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { chart } from './chart.ts'
import { table } from './report.ts'
import { type Run, SUITES } from './suites.ts'
import { Workbench } from './workbench.ts'

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '3' }, chart: { type: 'string' } },
})
const runs = Number(values.runs)
const known = Object.keys(SUITES)
if (!Number.isInteger(runs) || runs < 1 || !positionals.every((name) => known.includes(name))) {
  console.error(`Usage: npm run bench -- [${known.join(' | ')}]... [--runs N] [--chart FILE.svg]`)
  process.exit(2)
}

console.log(
  `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}, medians of ${runs} runs`,
)
const run: Run = { bench: await Workbench.create(), runs, bars: [] }
try {
  for (const [name, suite] of Object.entries(SUITES)) {
    if (positionals.length === 0 || positionals.includes(name))
      console.log(`\n${table(name, await suite(run))}`)
  }
  if (values.chart) await writeFile(resolve(values.chart), chart(run.bars))
} finally {
  await run.bench.close()
}
