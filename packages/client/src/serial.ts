/** Runs tasks one at a time, in the order given. A failure reaches only the caller of that task. */
export class Serial {
  #last: Promise<unknown> = Promise.resolve()

  run<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#last.then(task)
    this.#last = result.catch(() => undefined)
    return result
  }

  /** Resolves when the tasks given so far have ended. */
  async idle(): Promise<void> {
    await this.#last
  }
}
