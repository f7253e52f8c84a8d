/** A computation that pauses often, and says each time what it has cost since, in point additions. */
export type Work<T> = Generator<number, T, void>

interface Job {
  readonly size: number
  /** Runs to the next pause, and returns the cost. */
  step(): number
}

/** About 10 ms on a laptop. Slices count work, not time, so that a simulation repeats. */
const SLICE_COST = 1200

const jobs: Job[] = []
let budget = SLICE_COST
let nextSliceIsSet = false
let oldestFirst = false

/** Runs the work in slices, between which the event loop turns. Work of a smaller size goes first. */
export function schedule<T>(work: Work<T>, size: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const leave = (): number => jobs.splice(jobs.indexOf(job), 1).length
    const job: Job = {
      size,
      step() {
        try {
          const result = work.next()
          if (!result.done) return result.value
          resolve(result.value)
        } catch (error) {
          reject(error)
        }
        return leave()
      },
    }
    jobs.push(job)
    spendBudget()
  })
}

function spendBudget(): void {
  while (budget > 0 && jobs.length > 0) {
    const job = jobs.reduce((best, other) => (!oldestFirst && other.size < best.size ? other : best))
    const waiting = jobs.length
    while (budget > 0 && jobs.length === waiting) budget -= job.step()
  }
  if (nextSliceIsSet || budget === SLICE_COST) return
  nextSliceIsSet = true
  inNextTask(startSlice)
}

function startSlice(): void {
  nextSliceIsSet = false
  budget = SLICE_COST
  // Every other slice goes to the oldest job, so that a stream of small ones cannot starve it.
  oldestFirst = jobs.length > 0 && !oldestFirst
  spendBudget()
}

const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => unknown }

/** Not `setTimeout`, which browsers delay by 4 ms, and by a second or more in a hidden tab. */
function inNextTask(callback: () => void): void {
  if (setImmediate) {
    setImmediate(callback)
    return
  }
  const { port1, port2 } = new MessageChannel()
  port1.onmessage = () => {
    // An open port would keep a process alive.
    port1.close()
    callback()
  }
  port2.postMessage(undefined)
}
