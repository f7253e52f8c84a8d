import type { Context } from '../context.ts'
import { FilesError } from '../errors.ts'
import { chunkLength, type FileRef, formatSize } from '../link.ts'
import { Roster } from '../roster.ts'
import { Verifier } from '../tree.ts'
import type { FileProgress } from '../types.ts'
import { type Offer, Plan } from './plan.ts'
import type { Remote } from './remote.ts'

const TICK_MS = 100
const LONGEST_POLL_MS = 2000
/** Peers are asked for no more while this many chunks wait for the disk. */
const MAX_WRITES = 128
/** How long a download is without a source before it says so, and how often it then looks into the storage. */
const STUCK_MS = 500
/** Flushing along the way bounds what a power cut loses, and leaves little to wait for at the end. */
const CHUNKS_PER_FLUSH = 512

export interface DownloadOptions {
  file: FileRef
  signal: AbortSignal
  /** Whether a user is waiting. */
  wanted: boolean
  patienceMs: number
  onProgress(progress: FileProgress): void
  /** No peer of this process has anything to give. */
  onStuck?(): void
  /** Comes before each chunk is stored. A rejection ends the download. */
  beforeWrite?(bytes: number): Promise<void>
}

interface Source extends Offer {
  isPolling: boolean
  pollAt: number
  pollMs: number
}

/** Fetches what is missing of one file, from all the peers that have any of it. */
export class Download {
  readonly #context: Context
  readonly #remotes: ReadonlySet<Remote>
  readonly #options: DownloadOptions
  readonly #plan: Plan
  readonly #verifier: Verifier
  readonly #sources = new WeakMap<Remote, Source>()
  readonly #writes = new Roster<Promise<void>>()
  readonly #onRoom: () => void
  #isAsking = false
  #failure: { error: unknown } | undefined
  #movedAt: number
  #wake = (): void => {}

  /** `onRoom` says that a peer's window has room, which any download may use. */
  constructor(context: Context, remotes: ReadonlySet<Remote>, options: DownloadOptions, onRoom: () => void) {
    this.#context = context
    this.#remotes = remotes
    this.#options = options
    this.#onRoom = onRoom
    this.#plan = new Plan(options.file.size)
    this.#verifier = new Verifier(context.crypto, options.file)
    this.#movedAt = context.clock.now()
  }

  /** Resolves, once the file is whole, to whether any of it was missing. No write outlasts it. */
  async run(): Promise<boolean> {
    const { file, signal } = this.#options
    const wake = (): void => this.#wake()
    signal.addEventListener('abort', wake)
    try {
      await this.#look()
      const wasMissing = this.#plan.missing > 0
      while (this.#plan.missing > 0) {
        await this.#fetchSome()
        await this.#look()
      }
      if (wasMissing) await this.#context.storage.flush(file)
      this.#report()
      return wasMissing
    } finally {
      signal.removeEventListener('abort', wake)
      this.#isAsking = false
      await Promise.all(this.#writes.members)
    }
  }

  /** Asks a peer for one more chunk, if there is one to ask for. */
  ask(remote: Remote): boolean {
    if (!this.#isAsking || this.#writes.size >= MAX_WRITES) return false
    const source = this.#sourceOf(remote)
    const order = this.#plan.take(source, this.#context.clock.now())
    if (order === undefined) return false
    remote.chunk(this.#options.file, order.index, this.#verifier, (piece) => {
      const isNew = this.#plan.settle(source, order, piece !== undefined && this.#isAsking)
      if (piece === undefined) source.runs = []
      else if (isNew) this.#write(source, order.index, piece)
      this.#onRoom()
    })
    return true
  }

  /** The storage has the last word: another process may have added to the file, or removed it. */
  async #look(): Promise<void> {
    this.#isAsking = false
    await Promise.all(this.#writes.members)
    this.#check()
    const before = this.#plan.bytes
    this.#plan.reset(await this.#context.storage.held(this.#options.file))
    if (this.#plan.bytes > before) this.#movedAt = this.#context.clock.now()
    this.#isAsking = true
  }

  /** Returns when the file seems whole, or when no peer has been of use for a while. */
  async #fetchSome(): Promise<void> {
    const { clock } = this.#context
    for (let busyAt = clock.now(); this.#plan.missing > 0; await this.#tick()) {
      this.#check()
      this.#onRoom()
      this.#report()
      this.#checkPatience()
      for (const remote of this.#remotes) this.#poll(remote)
      if (this.#peersAsked > 0 || this.#movedAt > busyAt) busyAt = clock.now()
      else if (clock.now() - busyAt >= STUCK_MS) return this.#options.onStuck?.()
    }
  }

  #tick(): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.#context.clock.after(TICK_MS, resolve)
      this.#wake = () => resolve(cancel())
    })
  }

  #check(): void {
    this.#options.signal.throwIfAborted()
    if (this.#failure) throw this.#failure.error
  }

  /** Answers that are on their way are waited for, but promises alone cannot keep a download alive. */
  #checkPatience(): void {
    const { clock, limits } = this.#context
    const { patienceMs, file } = this.#options
    const isAwaited = (remote: Remote): boolean => {
      const { isPolling, owed, pollAt } = this.#sourceOf(remote)
      return !remote.isSilent && (isPolling || owed > 0 || pollAt === 0 || !remote.isDue)
    }
    const graceMs = this.#writes.size > 0 || [...this.#remotes].some(isAwaited) ? limits.answerMs : 0
    if (clock.now() - this.#movedAt < patienceMs + graceMs) return
    const { bytes } = this.#plan
    const rest = `the rest of the file. ${formatSize(bytes)} of ${formatSize(file.size)} is kept for the next try`
    throw new FilesError('FILES_UNAVAILABLE', `No connected peer has ${bytes > 0 ? rest : 'the file'}.`)
  }

  /** Asks what a peer holds, once there is nothing left to ask it for. */
  #poll(remote: Remote): void {
    const { clock } = this.#context
    const source = this.#sourceOf(remote)
    const isUsedUp = source.next >= (source.runs.at(-1)?.end ?? 0)
    if (!isUsedUp || source.isPolling || clock.now() < source.pollAt) return
    source.isPolling = true
    remote.holdings(this.#options, (runs) => {
      const pollMs = Math.min(2 * source.pollMs, LONGEST_POLL_MS)
      Object.assign(source, { runs, next: 0, isPolling: false, pollAt: clock.now() + source.pollMs, pollMs })
      this.#onRoom()
    })
  }

  #write(source: Source, index: number, piece: Uint8Array): void {
    const { file, beforeWrite } = this.#options
    const isFlushDue = this.#plan.missing % CHUNKS_PER_FLUSH === CHUNKS_PER_FLUSH - 1
    const store = async (): Promise<void> => {
      try {
        await beforeWrite?.(chunkLength(file.size, index))
        await this.#context.storage.put(file, index, piece)
        if (isFlushDue) await this.#context.storage.flush(file)
      } catch (error) {
        this.#failure ??= { error }
        this.#isAsking = false
      }
    }
    const write = store().then(() => {
      this.#writes.delete(write)
      if (this.#writes.size === MAX_WRITES - 1) this.#onRoom()
    })
    this.#writes.add(write)
    this.#movedAt = this.#context.clock.now()
    source.pollMs = TICK_MS
    if (this.#plan.missing === 0) this.#wake()
  }

  #sourceOf(remote: Remote): Source {
    const known = this.#sources.get(remote)
    if (known) return known
    const source = {
      runs: [],
      next: 0,
      owed: 0,
      isPolling: false,
      pollAt: 0,
      pollMs: TICK_MS,
    }
    this.#sources.set(remote, source)
    return source
  }

  get #peersAsked(): number {
    return [...this.#remotes].filter((remote) => this.#sourceOf(remote).owed > 0).length
  }

  #report(): void {
    this.#options.onProgress({
      bytes: this.#plan.bytes,
      size: this.#options.file.size,
      peers: this.#peersAsked,
    })
  }
}
