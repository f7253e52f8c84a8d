import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    cable: {
      type: 'string',
      default: fileURLToPath(new URL('../../../apps/cli/bin/cable.js', import.meta.url)),
    },
    seed: { type: 'string', default: '1' },
    cases: { type: 'string', default: '500000' },
    target: { type: 'string', multiple: true },
    kills: { type: 'string', default: '200' },
    honest: { type: 'string', default: '174' },
    misbehaving: { type: 'string', default: '26' },
    way: { type: 'string', multiple: true },
    spam: { type: 'boolean' },
    seconds: { type: 'string', default: '300' },
  },
})

function whole(name: Exclude<keyof typeof values, 'cable' | 'target' | 'way' | 'spam'>): number {
  if (/^\d+$/.test(values[name])) return Number(values[name])
  throw new Error(`--${name} takes a whole number, not "${values[name]}".`)
}

/** Each prints its figures, and gives its faults. */
const RUNS: Record<string, (place: { executable: string; folder: string }) => Promise<string[]>> = {
  async fuzz() {
    const { fuzz, TARGETS } = await import('./fuzz/fuzz.ts')
    const { beat, stop } = (await import('./fuzz/watchdog.ts')).watchForHangs()
    const faults: string[] = []
    try {
      for (const name of values.target ?? Object.keys(TARGETS)) {
        const report = await fuzz(name, { cases: whole('cases'), seed: whole('seed'), onCase: beat })
        console.log(
          `${name}: ${report.cases} cases, ${report.accepted} accepted, ${report.faults.length} faults`,
        )
        faults.push(...report.faults)
      }
    } finally {
      await stop()
    }
    return faults
  },

  async crash(place) {
    const { crash } = await import('./crash/crash.ts')
    const { kills, printedHashes, faults } = await crash({
      ...place,
      kills: whole('kills'),
      messages: 2000,
      seed: whole('seed'),
    })
    console.log('Killed:', kills)
    console.log(`Killed commands had printed ${printedHashes} hashes.`)
    return faults
  },

  async soak(place) {
    const [{ soak }, { judge }] = await Promise.all([import('./soak/soak.ts'), import('./soak/verdict.ts')])
    const { ALL_WAYS } = await import('./soak/misbehaviours.ts')
    const ways = values.spam ? Object.keys(ALL_WAYS) : values.way
    const peers = { honest: whole('honest'), misbehaving: whole('misbehaving'), ways }
    const { lines, faults } = judge(
      await soak({ ...place, ...peers, history: 20_000, durationMs: 1000 * whole('seconds') }),
    )
    console.log(lines.join('\n'))
    return faults
  },
}

const run = RUNS[positionals[0] ?? '']
if (!run) throw new Error('Name a run: fuzz, crash or soak.')
const folder = mkdtempSync(join(tmpdir(), 'cable-stress-'))
try {
  const faults = await run({ executable: values.cable, folder })
  console.log(faults.length === 0 ? 'Passed.' : `Failed:\n${faults.join('\n')}`)
  process.exitCode = faults.length === 0 ? 0 : 1
} finally {
  rmSync(folder, { recursive: true, force: true })
}
