import { Worker } from 'node:worker_threads'

const HANG_MS = 30_000

const SOURCE = `
const { workerData: beats } = require('node:worker_threads')
let last = -1
setInterval(() => {
  if (Atomics.load(beats, 0) === last) {
    require('node:fs').writeSync(2, 'The next target hung at case ' + Atomics.load(beats, 1) + '.\\n')
    process.kill(process.pid, 'SIGKILL')
  }
  last = Atomics.load(beats, 0)
}, ${HANG_MS})`

/** Ends this process unless the returned function keeps being called. Only another thread can notice a loop. */
export function watchForHangs(): { beat(caseNumber: number): void; stop(): Promise<unknown> } {
  const beats = new Int32Array(new SharedArrayBuffer(8))
  const worker = new Worker(SOURCE, { eval: true, workerData: beats, execArgv: [] })
  return {
    beat(caseNumber) {
      Atomics.add(beats, 0, 1)
      Atomics.store(beats, 1, caseNumber)
    },
    stop: () => worker.terminate(),
  }
}
