import type { Emitter } from 'nanoevents'
import { type Context, withSignals } from '../context.ts'
import { formatLink } from '../link.ts'
import { Roster } from '../roster.ts'
import type { FileProgress, FilesEvents } from '../types.ts'
import { Download, type DownloadOptions } from './download.ts'
import type { Remote } from './remote.ts'

interface Job {
  link: string
  controller: AbortController
  ended: Promise<unknown>
}

/** The downloads of one process. They share each peer's window, and those of one file take turns. */
export class Downloads {
  readonly remotes = new Set<Remote>()
  readonly #context: Context
  readonly #events: Emitter<FilesEvents>
  readonly #jobs = new Set<Job>()
  /** The one that has waited longest for a peer comes first. */
  readonly #running = new Roster<Download>()

  constructor(context: Context, events: Emitter<FilesEvents>) {
    this.#context = context
    this.#events = events
  }

  run(options: Omit<DownloadOptions, 'onProgress'>): Promise<void> {
    const link = formatLink(options.file)
    return withSignals([options.signal], async (controller) => {
      const { signal } = controller
      const earlier = Promise.allSettled(this.#jobsOf(link).map(({ ended }) => ended))
      const cancelled = new Promise((resolve) => signal.addEventListener('abort', resolve))
      const onProgress = (progress: FileProgress): void => this.#events.emit('progress', link, progress)
      const ended = Promise.race([earlier, cancelled]).then(() =>
        this.#run({ ...options, signal, onProgress }),
      )
      const job = { link, controller, ended }
      this.#jobs.add(job)
      if (await ended.finally(() => this.#jobs.delete(job))) this.#events.emit('fetched', link)
    })
  }

  /** The files being fetched. */
  get links(): string[] {
    return [...new Set([...this.#jobs].map(({ link }) => link))]
  }

  /** Ends the downloads of a file, and resolves when they write no more. */
  async cancel(link: string, reason: Error): Promise<void> {
    const jobs = this.#jobsOf(link)
    for (const { controller } of jobs) controller.abort(reason)
    await Promise.allSettled(jobs.map(({ ended }) => ended))
  }

  #jobsOf(link: string): Job[] {
    return [...this.#jobs].filter((job) => job.link === link)
  }

  async #run(options: DownloadOptions): Promise<boolean> {
    const download = new Download(this.#context, this.remotes, options, () => this.#fillWindows())
    this.#running.add(download)
    return download.run().finally(() => this.#running.delete(download))
  }

  #fillWindows(): void {
    for (const remote of this.remotes) {
      while (remote.isDue) {
        const download = this.#running.members.find((one) => one.ask(remote))
        if (download === undefined) break
        while (remote.hasRoom && download.ask(remote));
        this.#running.delete(download)
        this.#running.add(download)
      }
    }
  }
}
