import { Worker } from 'node:worker_threads'
import type { SignedMessage } from '@cable/crypto'
import { pack, type Reply, type Request, WORKER_SOURCE } from './worker.ts'

/** The verdicts, or nothing if no worker could give them. */
type Outcome = boolean[] | undefined

interface Thread {
  readonly worker: Worker
  readonly jobs: Map<number, (outcome: Outcome) => void>
  idleTimer?: NodeJS.Timeout
}

/** A provider has no `close`, so its threads give their memory back by themselves. */
const IDLE_MS = 30_000
/** After this many deaths with no answer between them, workers cannot run here. */
const MAX_DEATHS = 3

/** Worker threads that start when there is work, and hold the process open only while they have some. */
export class Pool {
  readonly #sodiumPath: string
  readonly #maxThreads: number
  readonly #threads = new Set<Thread>()
  #deaths = 0
  #nextId = 0

  constructor(sodiumPath: string, maxThreads: number) {
    this.#sodiumPath = sodiumPath
    this.#maxThreads = maxThreads
  }

  /** Jobs queue in the workers, not here, so that they go on while this thread is blocked. */
  run(part: readonly SignedMessage[], batchSize: number): Promise<Outcome> {
    return new Promise((resolve) => {
      const request: Request = { id: this.#nextId++, batchSize, packed: pack(part) }
      const thread = this.#leastBusy()
      if (!thread) return resolve(undefined)
      clearTimeout(thread.idleTimer)
      thread.worker.ref()
      thread.jobs.set(request.id, resolve)
      thread.worker.postMessage(request, [request.packed])
    })
  }

  #leastBusy(): Thread | undefined {
    const [best] = [...this.#threads].sort((a, b) => a.jobs.size - b.jobs.size)
    const mayStart = this.#threads.size < this.#maxThreads && this.#deaths < MAX_DEATHS
    return mayStart && best?.jobs.size !== 0 ? (this.#start() ?? best) : best
  }

  #start(): Thread | undefined {
    let worker: Worker
    try {
      worker = new Worker(WORKER_SOURCE, {
        eval: true,
        workerData: { sodiumPath: this.#sodiumPath },
        // The parent's loaders and `--input-type` would slow the worker's start, or break it.
        execArgv: [],
        env: {},
        resourceLimits: { maxYoungGenerationSizeMb: 2 },
      })
    } catch {
      this.#deaths++
      return undefined
    }
    const thread: Thread = { worker, jobs: new Map() }
    worker.on('message', (reply: Reply) => this.#onReply(thread, reply))
    worker.on('error', () => this.#onDeath(thread))
    worker.on('exit', () => this.#onDeath(thread))
    this.#threads.add(thread)
    return thread
  }

  #onReply(thread: Thread, { id, verdicts }: Reply): void {
    this.#deaths = 0
    thread.jobs.get(id)?.(verdicts)
    if (!thread.jobs.delete(id) || thread.jobs.size > 0) return
    thread.worker.unref()
    thread.idleTimer = setTimeout(() => {
      this.#threads.delete(thread)
      void thread.worker.terminate()
    }, IDLE_MS).unref()
  }

  #onDeath(thread: Thread): void {
    if (!this.#threads.delete(thread)) return
    this.#deaths++
    clearTimeout(thread.idleTimer)
    for (const resolve of thread.jobs.values()) resolve(undefined)
    thread.jobs.clear()
  }
}
