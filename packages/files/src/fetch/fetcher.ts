import { isBlocked, type Share } from '../announcements.ts'
import { type Catalog, type Entry, withPosts } from '../catalog.ts'
import { type Context, withSignals } from '../context.ts'
import { FilesError, releasedError } from '../errors.ts'
import { parseLink } from '../link.ts'
import { checkSize } from '../send.ts'
import type { FetchOptions } from '../types.ts'
import type { Downloads } from './downloads.ts'

const PATIENCE_MS = 30_000

function blockedError(): FilesError {
  return new FilesError('FILES_BLOCKED', 'A block stands between you and the user who shared that file.')
}

/** Fetches the files that the local user asks for, in this process or in another that has no source of its own. */
export class Fetcher {
  readonly #context: Context
  readonly #catalog: Catalog
  readonly #downloads: Downloads
  readonly #instance: string
  readonly #helping = new Map<string, AbortController>()

  constructor(context: Context, catalog: Catalog, downloads: Downloads, instance: string) {
    this.#context = context
    this.#catalog = catalog
    this.#downloads = downloads
    this.#instance = instance
  }

  async fetch(share: Share, options: FetchOptions & { signal: AbortSignal }): Promise<void> {
    const { store, storage, background } = this.#context
    const { signal, patienceMs = PATIENCE_MS } = options
    const { file } = share
    checkSize(this.#context, file.size)
    if (isBlocked(store, share)) throw blockedError()
    await this.#catalog.update(file.link, (entry) => ({ ...withPosts(entry, [file.hash]), pinned: true }))
    // The post may have gone before the entry was written, and so before a sweep could see it.
    if (!(await store.get([file.hash]))[0]) background(this.#catalog.sweep())
    const setWanted = (wantedBy: string | undefined): Promise<void> =>
      this.#catalog.update(file.link, (entry) => entry && { ...entry, wantedBy })
    let askedForHelp = false
    const onStuck = (): void => {
      if (!askedForHelp) background(setWanted(this.#instance))
      askedForHelp = true
    }
    try {
      await this.#downloads.run({ file, signal, wanted: true, patienceMs, onStuck })
    } catch (error) {
      // A pin on nothing would only keep a mirror from fetching the file.
      if ((await storage.held(file)).length === 0) {
        await this.#catalog.update(
          file.link,
          (entry) => entry && { ...entry, pinned: entry.sendingUntil !== undefined },
        )
      }
      throw error
    } finally {
      if (askedForHelp) background(setWanted(undefined))
    }
  }

  /** A file's entry has been written or removed, by any process. */
  async follow(link: string, entry: Entry | undefined): Promise<void> {
    if (entry === undefined) {
      if (!this.#downloads.links.includes(link)) return
      await this.#downloads.cancel(link, releasedError())
      // Chunks may have been written since the file was removed.
      if (!(await this.#catalog.entry(link))) await this.#context.storage.remove(parseLink(link))
    } else if (entry.wantedBy === undefined) {
      this.#helping.get(link)?.abort(releasedError())
    } else if (entry.wantedBy !== this.#instance && !this.#helping.has(link)) {
      await this.#help(link)
    }
  }

  /** Moderation has changed, or changes were missed, while a file was being fetched. */
  async review(link: string): Promise<void> {
    const shares = await this.#catalog.noted(link)
    if (shares.length === 0 || shares.some((share) => !isBlocked(this.#context.store, share))) return
    await this.#downloads.cancel(link, blockedError())
  }

  async #help(link: string): Promise<void> {
    try {
      await withSignals([this.#context.closing], (controller) => {
        this.#helping.set(link, controller)
        const { signal } = controller
        return this.#downloads.run({ file: parseLink(link), signal, wanted: true, patienceMs: PATIENCE_MS })
      })
    } catch (error) {
      if (!(error instanceof FilesError)) throw error
    } finally {
      this.#helping.delete(link)
    }
  }
}
