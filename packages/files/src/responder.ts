import type { RequestId } from '@cable/codec'
import type { ExtensionLink } from '@cable/sync'
import { isBlocked } from './announcements.ts'
import type { Catalog } from './catalog.ts'
import type { Context } from './context.ts'
import { type FileRef, formatLink } from './link.ts'
import { type ChunkRequest, encodeHoldings, type HoldingsRequest, MESSAGE } from './messages.ts'
import { Verifier } from './tree.ts'

/** Answers prepared at once for one peer. It bounds what a peer that has stopped reading can hold in memory. */
const BATCH = 8
/** An answer that may have taken a look into the store counts as this many chunks. */
const LOOKUP_COST = 50
const BURST_MS = 1000

interface Queued {
  id: RequestId
  request: HoldingsRequest | ChunkRequest
}

type Answer = readonly [type: number, payload: Uint8Array]
const ABSENT: Answer = [MESSAGE.absent, new Uint8Array(0)]

/** What a responder tells the mirror. */
export interface Demand {
  /** A user at the other end is waiting for this file. */
  wanted(link: string, peer: ExtensionLink): void
  /** A chunk turned out to be damaged, and is gone. */
  damaged(link: string): void
}

/** Serves one peer. */
export class Responder {
  readonly #context: Context
  readonly #catalog: Catalog
  readonly #link: ExtensionLink
  readonly #demand: Demand
  readonly #queue: Queued[] = []
  #isServing = false
  /** The time by which the answers so far are paid for. */
  #paidAt = 0
  #stopWaiting: (() => void) | undefined

  constructor(context: Context, catalog: Catalog, link: ExtensionLink, demand: Demand) {
    this.#context = context
    this.#catalog = catalog
    this.#link = link
    this.#demand = demand
  }

  receive(id: RequestId, request: Queued['request']): void {
    const { limits, closing } = this.#context
    if (closing.aborted || this.#queue.length >= limits.queuedFileRequests) {
      if (!closing.aborted)
        this.#link.noteFlood(
          `The peer has more than ${limits.queuedFileRequests} requests for files waiting.`,
        )
      void this.#link.send(...ABSENT, id)
    } else {
      this.#queue.push({ id, request })
      this.#work()
    }
  }

  close(): void {
    this.#queue.length = 0
    this.#stopWaiting?.()
  }

  #work(): void {
    const { clock, closing, limits } = this.#context
    if (this.#isServing || this.#stopWaiting || this.#queue.length === 0 || closing.aborted) return
    const now = clock.now()
    // The upper bound is for a clock that has been set back.
    this.#paidAt = Math.min(Math.max(this.#paidAt, now - BURST_MS), now + 60 * BURST_MS)
    if (this.#paidAt <= now) return void this.#serve(this.#queue.splice(0, BATCH))
    this.#link.noteFlood(
      `The peer asks for more than ${limits.chunksPerSecond} chunks a second, so they are slowed.`,
    )
    this.#stopWaiting = clock.after(this.#paidAt - now, () => {
      this.#stopWaiting = undefined
      this.#work()
    })
  }

  async #serve(batch: readonly Queued[]): Promise<void> {
    this.#isServing = true
    await this.#send(batch, await Promise.all(batch.map(({ request }) => this.#answer(request))))
    this.#isServing = false
    this.#work()
  }

  #answer(request: Queued['request']): Promise<Answer> {
    const answering = 'index' in request ? this.#chunk(request) : this.#holdings(request)
    this.#context.background(answering)
    return answering.catch(() => ABSENT)
  }

  /** All in one turn, so that they go out in one write. */
  #send(batch: readonly Queued[], answers: readonly Answer[]): Promise<unknown> {
    const sends = answers.map(([type, payload], at) => {
      const cost = type === MESSAGE.chunkResponse ? 1 : LOOKUP_COST
      this.#paidAt += (1000 * cost) / this.#context.limits.chunksPerSecond
      return this.#link.send(type, payload, batch[at]?.id)
    })
    return Promise.all(sends)
  }

  async #mayHave(file: FileRef): Promise<boolean> {
    const shares = await this.#link.inTurn(() => this.#catalog.noted(formatLink(file)))
    return shares.some(
      (share) => !isBlocked(this.#context.store, share) && !this.#link.withholds(share.post.author),
    )
  }

  async #holdings({ file, wanted }: HoldingsRequest): Promise<Answer> {
    if (wanted) this.#demand.wanted(formatLink(file), this.#link)
    const held = (await this.#mayHave(file)) ? await this.#context.storage.held(file) : []
    return [MESSAGE.holdingsResponse, encodeHoldings(held)]
  }

  async #chunk({ file, index, check }: ChunkRequest): Promise<Answer> {
    const { storage, crypto } = this.#context
    const piece = (await this.#mayHave(file)) ? await storage.get(file, index) : undefined
    if (piece === undefined) return ABSENT
    if (!check || new Verifier(crypto, file).open(index, piece)) return [MESSAGE.chunkResponse, piece]
    await storage.remove(file, index)
    this.#demand.damaged(formatLink(file))
    return ABSENT
  }
}
