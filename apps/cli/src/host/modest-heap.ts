import { PerformanceObserver } from 'node:perf_hooks'
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8'

/** What Node 20 and 22 allow the young generation. */
const YOUNG_BYTES = 32 * 1024 * 1024

/** On a machine with memory to spare V8 lets garbage pile up, and floods make plenty. Returns the way to stop. */
export function keepHeapModest(): () => void {
  // By default the old generation may grow to three times what is in use.
  setFlagsFromString('--heap-growing-percent=30')
  // Node 24 lets the young one grow four times as far. Its maximum is fixed at start-up, but its growth is not.
  if (!process.versions.node.startsWith('24.')) return () => {}
  let factor = 2
  const observer = new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')
    const wanted = (young?.space_size ?? 0) >= YOUNG_BYTES ? 1 : 2
    if (wanted !== factor) setFlagsFromString(`--semi-space-growth-factor=${wanted}`)
    factor = wanted
  })
  observer.observe({ type: 'gc' })
  return () => observer.disconnect()
}
