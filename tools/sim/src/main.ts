import { parseArgs } from 'node:util'
import { measure } from './measure.ts'
import { describeFailure } from './report.ts'
import { runStorm, type StormOptions } from './storm.ts'
import type { WorldOptions } from './world.ts'

const USAGE = `Usage: sim storm   [--peers 200] [--seed 1] [--seeds 1] [--actions 20] [--no-presence]
       sim measure [--peers 200] [--seed 1] [--seeds 1] [--no-presence]`

async function storm(options: StormOptions): Promise<boolean> {
  const { faults, messages, mendedInMs, trace } = await runStorm(options)
  const summary = `${options.peers} identical logs of ${messages} messages, ${mendedInMs / 1000} s after healing`
  if (faults.length > 0) console.error(describeFailure('storm', options, faults))
  else console.log(`Seed ${options.seed}: ${summary} (trace ${(trace >>> 0).toString(16)})`)
  return faults.length === 0
}

async function measureOnce(options: WorldOptions): Promise<boolean> {
  const { faults, ...figures } = await measure(options)
  const round = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? +value.toFixed(1) : value
  if (faults.length > 0) console.error(describeFailure('measure', options, faults))
  else console.log(JSON.stringify({ ...options, ...figures }, round))
  return faults.length === 0
}

function readArguments(): { command: string; seeds: number; options: StormOptions } {
  const number = (fallback: number) => ({ type: 'string', default: String(fallback) }) as const
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      peers: number(200),
      seed: number(1),
      seeds: number(1),
      actions: number(20),
      'no-presence': { type: 'boolean' },
    },
  })
  const whole = (name: 'peers' | 'seed' | 'seeds' | 'actions', least: number): number => {
    if (/^\d{1,9}$/.test(values[name]) && Number(values[name]) >= least) return Number(values[name])
    throw new Error(`--${name} must be a whole number, ${least} or more.`)
  }
  const [command = ''] = positionals
  if (positionals.length !== 1 || !['storm', 'measure'].includes(command))
    throw new Error('Name one command.')
  const presence = !values['no-presence']
  const options = { peers: whole('peers', 2), seed: whole('seed', 0), actions: whole('actions', 0), presence }
  return { command, seeds: whole('seeds', 1), options }
}

async function main(): Promise<number> {
  let parsed: ReturnType<typeof readArguments>
  try {
    parsed = readArguments()
  } catch (error) {
    console.error(`${error instanceof Error ? error.message : error}\n${USAGE}`)
    return 2
  }
  const { command, seeds, options } = parsed
  let passed = 0
  for (let seed = options.seed; seed < options.seed + seeds; seed++) {
    const { actions, ...world } = { ...options, seed }
    // An exception that escapes the libraries is a failure of this seed too.
    const crash = (error: unknown): void => {
      console.error(
        describeFailure(command === 'storm' ? 'storm' : 'measure', { ...options, seed }, []),
        error,
      )
      process.exit(1)
    }
    process.once('uncaughtException', crash)
    if (await (command === 'storm' ? storm({ ...world, actions }) : measureOnce(world))) passed++
    process.off('uncaughtException', crash)
  }
  if (seeds > 1) console.log(`${passed} of ${seeds} seeds passed.`)
  return passed === seeds ? 0 : 1
}

process.exitCode = await main()
