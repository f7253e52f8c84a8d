import type { MessageOf, RequestId } from '@cable/codec'
import type { ExtensionLink } from '@cable/sync'
import type { Context } from '../context.ts'
import type { FileRef } from '../link.ts'
import {
  decodeHoldings,
  encodeChunkRequest,
  encodeHoldingsRequest,
  type HoldingsRequest,
  MESSAGE,
  type Run,
} from '../messages.ts'
import type { Verifier } from '../tree.ts'

const FIRST_WINDOW = 2
const MAX_WINDOW = 32
/** How long our chunks may queue on the link, and so how long a chat message may wait behind them. */
const TARGET_DELAY_MS = 100

type Response = MessageOf<'extension'>

/** One peer as a source of chunks, for all downloads together. Its requests never reject. */
export class Remote {
  /** Its last request timed out. */
  isSilent = false
  readonly #context: Context
  readonly #link: ExtensionLink
  readonly #open = new Map<RequestId, (response: Response | undefined) => void>()
  #window = FIRST_WINDOW
  #chunksOwed = 0
  #quickestMs = Number.POSITIVE_INFINITY
  #sentBadChunk = false

  constructor(context: Context, link: ExtensionLink) {
    this.#context = context
    this.#link = link
  }

  get hasRoom(): boolean {
    return this.#chunksOwed < Math.floor(this.#window)
  }

  holdings(request: HoldingsRequest): Promise<Run[]> {
    return this.#ask(MESSAGE.holdingsRequest, encodeHoldingsRequest(request), (response) =>
      response?.messageType === MESSAGE.holdingsResponse
        ? decodeHoldings(response.payload, request.file)
        : [],
    )
  }

  /** A verified piece, or nothing. */
  chunk(file: FileRef, index: number, verifier: Verifier): Promise<Uint8Array | undefined> {
    const { clock } = this.#context
    const check = this.#sentBadChunk
    const askedAt = clock.now()
    this.#chunksOwed++
    return this.#ask(MESSAGE.chunkRequest, encodeChunkRequest({ file, index, check }), (response) => {
      this.#chunksOwed--
      if (response?.messageType !== MESSAGE.chunkResponse) return undefined
      this.#adjustWindow(clock.now() - askedAt)
      if (verifier.open(index, response.payload)) return response.payload
      this.#sentBadChunk = true
      if (check)
        void this.#link.peer.close('The peer sent bad chunks of a file.', { abort: true, misbehaved: true })
      return undefined
    })
  }

  receive(response: Response): void {
    this.isSilent = false
    this.#open.get(response.id)?.(response)
  }

  close(): void {
    for (const settle of [...this.#open.values()]) settle(undefined)
  }

  /** If `read` throws, the request stays open until the connection ends for that fault. */
  #ask<T>(type: number, payload: Uint8Array, read: (response: Response | undefined) => T): Promise<T> {
    const { clock, limits } = this.#context
    const id = this.#link.newId()
    return new Promise((resolve) => {
      const settle = (response: Response | undefined): void => {
        this.#open.delete(id)
        try {
          resolve(read(response))
        } catch (error) {
          this.#open.set(id, settle)
          throw error
        }
        stopWaiting()
      }
      const stopWaiting = clock.after(limits.answerMs, () => {
        this.isSilent = true
        this.#window = 1
        settle(undefined)
      })
      this.#open.set(id, settle)
      void this.#link.send(type, payload, id)
    })
  }

  /** Whatever an answer takes beyond the quickest one, it spent in a queue that chat must pass through too. */
  #adjustWindow(tookMs: number): void {
    this.#quickestMs = Math.min(this.#quickestMs, Math.max(0, tookMs))
    const step = tookMs - this.#quickestMs > TARGET_DELAY_MS ? -1 : 0.5
    this.#window = Math.min(MAX_WINDOW, Math.max(1, this.#window + step))
  }
}
