/** The value that a share of the samples do not exceed, by nearest rank. */
export function percentile(samples: readonly number[], share: number): number {
  const sorted = samples.toSorted((a, b) => a - b)
  return sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)] ?? Number.NaN
}

export function median(samples: readonly number[]): number {
  return percentile(samples, 0.5)
}

/** The median of each field over several runs. */
export function medians<Run extends { [Field in keyof Run]: number }>(runs: readonly Run[]): Run {
  const fields = Object.keys(runs[0] ?? {}) as (keyof Run)[]
  return Object.fromEntries(fields.map((field) => [field, median(runs.map((run) => run[field]))])) as Run
}

export async function repeat<Result>(times: number, run: () => Promise<Result>): Promise<Result[]> {
  const results: Result[] = []
  while (results.length < times) results.push(await run())
  return results
}
