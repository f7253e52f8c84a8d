interface Job<In, Out> {
  items: readonly In[]
  resolve(results: Out[]): void
  reject(error: unknown): void
}

export interface BatcherOptions {
  size: number
  concurrency: number
  /** Small calls overtake larger ones, except the oldest. */
  smallestFirst: boolean
}

/** Merges the calls that pile up while earlier ones run, because both verifying and committing are cheaper in bulk. */
export class Batcher<In, Out> {
  readonly #run: (items: In[]) => Promise<Out[]>
  readonly #size: number
  readonly #smallestFirst: boolean
  #waiting: Job<In, Out>[] = []
  #freeSlots: number

  constructor(run: (items: In[]) => Promise<Out[]>, options: BatcherOptions) {
    this.#run = run
    this.#size = options.size
    this.#smallestFirst = options.smallestFirst
    this.#freeSlots = options.concurrency
  }

  async add(items: readonly In[]): Promise<Out[]> {
    const parts: Promise<Out[]>[] = []
    for (let start = 0; start < items.length; start += this.#size) {
      const slice = items.slice(start, start + this.#size)
      parts.push(new Promise((resolve, reject) => this.#waiting.push({ items: slice, resolve, reject })))
      if (this.#freeSlots > 0) void this.#work()
    }
    return (await Promise.all(parts)).flat() as Out[]
  }

  async #work(): Promise<void> {
    this.#freeSlots--
    while (this.#waiting.length > 0) {
      const jobs = this.#take()
      try {
        const results = await this.#run(jobs.flatMap((job) => job.items))
        for (const job of jobs) job.resolve(results.splice(0, job.items.length))
      } catch (error) {
        for (const job of jobs) job.reject(error)
      }
    }
    this.#freeSlots++
  }

  #take(): Job<In, Out>[] {
    const [oldest, ...rest] = this.#waiting
    if (this.#smallestFirst) rest.sort((a, b) => a.items.length - b.items.length)
    const taken = new Set<Job<In, Out>>()
    let total = 0
    for (const job of oldest ? [oldest, ...rest] : []) {
      total += job.items.length
      if (total > this.#size) break
      taken.add(job)
    }
    this.#waiting = this.#waiting.filter((job) => !taken.has(job))
    return [...taken]
  }
}
