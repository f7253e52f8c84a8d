import type { StormOptions } from './storm.ts'

const FAULTS_SHOWN = 3

/** Says what went wrong, and how to see it again. */
export function describeFailure(
  command: 'storm' | 'measure',
  { seed, peers, actions, presence }: Partial<StormOptions>,
  faults: readonly string[],
): string {
  const flags = [`--peers ${peers}`, `--seed ${seed}`]
  if (actions !== undefined) flags.push(`--actions ${actions}`)
  if (presence === false) flags.push('--no-presence')
  const more = faults.length > FAULTS_SHOWN ? [`...and ${faults.length - FAULTS_SHOWN} more.`] : []
  return [
    `Seed ${seed} failed.`,
    ...faults.slice(0, FAULTS_SHOWN),
    ...more,
    `Repeat it with: pnpm --filter @cable/sim sim ${command} ${flags.join(' ')}`,
  ].join('\n')
}
