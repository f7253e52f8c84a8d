import type { Files } from '@cable/files'
import type { CabalEvent } from '../protocol.ts'
import { rasterType } from './raster.ts'

/** A blob of this type is only ever saved, never shown, whatever its bytes are. */
const OPAQUE = 'application/octet-stream'
const CHUNKS_IN_A_PART = 128
const UPLOAD = 'upload'

/** Files as a page needs them: whole blobs, and a way to cancel. */
export class Transfers {
  readonly #files: Files
  readonly #tell: (event: CabalEvent) => void
  readonly #running = new Map<AbortController, string>()

  constructor(files: Files, tell: (event: CabalEvent) => void) {
    this.#files = files
    this.#tell = tell
    files.on('progress', (link, progress) => tell({ type: 'transfer', link, progress }))
  }

  async send(channel: string, file: File): Promise<void> {
    await this.#run(UPLOAD, (signal) =>
      this.#files.send(channel, file, {
        name: file.name,
        signal,
        onProgress: (progress) => this.#tell({ type: 'upload', progress }),
      }),
    )
  }

  /** Fetches a file if need be. `imageType` is set if its bytes are those of a raster image. */
  get(link: string): Promise<{ name: string; blob: Blob; imageType: string | undefined }> {
    return this.#run(link, async (signal) => {
      const { name } = await this.#files.fetch(link, { signal })
      // The browser can move finished parts to the disk, so that a large file is never all in memory.
      const parts: Blob[] = []
      const chunks: Uint8Array<ArrayBuffer>[] = []
      for await (const chunk of this.#files.read(link)) {
        signal.throwIfAborted()
        chunks.push(chunk as Uint8Array<ArrayBuffer>)
        if (chunks.length === CHUNKS_IN_A_PART) parts.push(new Blob(chunks.splice(0)))
      }
      const blob = new Blob([...parts, ...chunks], { type: OPAQUE })
      return { name, blob, imageType: rasterType(new Uint8Array(await blob.slice(0, 12).arrayBuffer())) }
    })
  }

  /** Cancels the fetch of a link, or by default the upload. */
  cancel(what = UPLOAD): void {
    for (const [controller, running] of this.#running) if (running === what) controller.abort()
  }

  /** Removes the local copies of what others shared. The user's own may be the only copies, and stay. */
  async releaseOthers(self: string): Promise<void> {
    for (const { link, author } of await this.#files.list())
      if (author !== self) await this.#files.release(link)
  }

  async #run<T>(what: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const controller = new AbortController()
    this.#running.set(controller, what)
    try {
      return await work(controller.signal)
    } finally {
      this.#running.delete(controller)
    }
  }
}
