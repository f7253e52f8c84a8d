import type { SoakReport } from './soak.ts'

const MOST_MEGABYTES = 300
const LONGEST_DELAY_MS = 1000
/** Memory has levelled off if the last fifth of a run takes no more than this many times the middle fifth. */
const LEVEL = 1.1

const quantile = (sorted: readonly number[], share: number): number =>
  Math.round(sorted[Math.min(sorted.length - 1, Math.floor(share * sorted.length))] ?? Number.NaN)

/** The figures of a soak as lines, and each way in which it failed. */
export function judge(report: SoakReport): { lines: string[]; faults: string[] } {
  const { memory, peakMemory, delaysMs, undelivered } = report
  const fifths = [0, 1, 2, 3, 4].map((fifth) => {
    const part = memory.slice((fifth * memory.length) / 5, ((fifth + 1) * memory.length) / 5)
    return quantile(
      part.sort((a, b) => a - b),
      0.5,
    )
  })
  const [, , middle = 0, , last = 0] = fifths
  const [median, high, longest = 0] = [0.5, 0.99, 1].map((share) => quantile(delaysMs, share))
  const slowest = [...report.longestMs.entries()]
    .filter(([, ms]) => ms !== undefined)
    .sort(([, a], [, b]) => b - a)
    .slice(0, 5)
  const lines = [
    `Peers at the end: ${report.connected}. The host used ${Math.round(100 * report.cpu)}% of a core.`,
    `Other virtual machines took ${Math.round(100 * report.stolen)}% of a core from this one.`,
    `Memory: peak ${peakMemory} MB; median of each fifth of the run ${fifths.join(', ')} MB.`,
    `${report.messages} messages, ${delaysMs.length} deliveries: median ${median} ms, 99% ${high} ms, longest ${longest} ms.`,
    `The slowest messages: ${slowest.map(([number, ms]) => `number ${number + 1} in ${Math.round(ms)} ms`).join(', ')}.`,
    'Its status said:',
    ...report.reasons.map((reason) => `  ${reason}`),
  ]
  const faults = [
    undelivered > 0 && `${undelivered} deliveries never happened.`,
    longest > LONGEST_DELAY_MS && 'A message took more than a second.',
    peakMemory >= MOST_MEGABYTES && `Memory reached ${MOST_MEGABYTES} MB.`,
    !(last <= middle * LEVEL) && 'Memory did not level off.',
  ]
  return { lines, faults: [...report.faults, ...faults.filter((fault) => fault !== false)] }
}
