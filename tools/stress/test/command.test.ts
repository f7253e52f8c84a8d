import { expect, test } from 'vitest'
import { executable, scratchFolder } from '../../../apps/cli/test/harness.ts'
import { crash } from '../src/crash/crash.ts'
import { MISBEHAVIOURS } from '../src/soak/misbehaviours.ts'
import { soak } from '../src/soak/soak.ts'

test('kill -9 loses no post whose hash was printed, and leaves a sound store', {
  timeout: 180_000,
}, async () => {
  const { faults, kills } = await crash({
    executable,
    folder: scratchFolder(),
    kills: 6,
    messages: 1000,
    seed: 1,
  })
  expect(faults).toEqual([])
  expect(Object.values(kills).reduce((sum, count) => sum + count)).toBe(6)
})

test.skipIf(process.platform !== 'linux').each([
  [
    'misbehaving peers',
    Object.keys(MISBEHAVIOURS),
    ['bad signature', 'the limit is 4194304', 'requests waiting', 'forged presence'],
  ],
  ['costly posts', ['sends costly posts'], ['costly to file']],
])(
  'among %s, a host delivers every message and says why it refuses (wire 7.2.1.3)',
  { timeout: 180_000 },
  async (_, ways, causes) => {
    const report = await soak({
      executable,
      folder: scratchFolder(),
      honest: 5,
      misbehaving: ways.length,
      ways,
      history: 2000,
      durationMs: 8000,
      awaitedReasons: causes,
    })
    expect(report).toMatchObject({ faults: [], undelivered: 0 })
    expect(report.delaysMs.length).toBeGreaterThan(0)
    expect(report.peakMemory).toBeLessThan(300)
    for (const cause of causes) {
      expect(report.reasons.join('\n')).toContain(cause)
    }
  },
)
