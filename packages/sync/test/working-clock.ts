/** A clock on which steps take time, as well as timers. */
export function workingClock(timers) {
  let workedMs = 0
  return {
    now: () => timers.now() + workedMs,
    after: (ms, callback) => timers.after(ms, callback),
    work: (ms) => (workedMs += ms),
  }
}
