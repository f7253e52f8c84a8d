import { Random } from '../random.ts'
import { HOSTS } from './hosts.ts'
import { mutate } from './mutate.ts'
import { PARSERS } from './parsers.ts'
import type { Target } from './target.ts'

export const TARGETS: Record<string, Target> = { ...PARSERS, ...HOSTS }

export interface FuzzReport {
  cases: number
  /** The cases that gave a value, and not a refusal. */
  accepted: number
  /** The first case of each kind of fault. */
  faults: string[]
}

/** Runs a target on inputs that follow from its name and the seed. `onCase` is told of each before it runs. */
export async function fuzz(
  name: string,
  options: { cases: number; seed: number; onCase?(number: number): void },
): Promise<FuzzReport> {
  const target = TARGETS[name]
  if (!target?.samples.length) throw new Error(`There is no target "${name}" with samples.`)
  const random = new Random(`${name} ${options.seed}`)
  const cases = Math.ceil(options.cases / (target.weight ?? 1))
  const faults = new Map<string, string>()
  let accepted = 0
  for (let number = 0; number < cases; number++) {
    options.onCase?.(number)
    const input = mutate(target.samples, random)
    try {
      await target.run(input, random)
      accepted++
    } catch (thrown) {
      const error = thrown instanceof Error ? thrown : new Error(String(thrown))
      const kind = error.message.slice(0, 70)
      if (target.refusals.includes(error.name) || faults.has(kind)) continue
      faults.set(kind, `${name}, case ${number}, input ${Buffer.from(input).toString('hex')}: ${error.stack}`)
    }
  }
  return { cases, accepted, faults: [...faults.values()] }
}
