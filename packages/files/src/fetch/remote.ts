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
import { Roster } from '../roster.ts'
import type { Verifier } from '../tree.ts'

const FIRST_WINDOW = 2
const MAX_WINDOW = 64
/** How long our chunks may queue on the link, and so how long a chat message may wait behind them. */
const TARGET_DELAY_MS = 100

type Response = MessageOf<'extension'>

/** One peer as a source of chunks, for all downloads together. Each request is answered once, if only with nothing. */
export class Remote {
  /** Its last request timed out. */
  isSilent = false
  readonly #context: Context
  readonly #link: ExtensionLink
  readonly #open = new Roster<{ id: RequestId; settle(response: Response | undefined): void }>()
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

  /** A wide window is refilled an eighth at a time, so that both ends read and write neighbouring chunks together. */
  get isDue(): boolean {
    return Math.floor(this.#window) - this.#chunksOwed >= this.#window / 8
  }

  holdings(request: HoldingsRequest, onRuns: (runs: Run[]) => void): void {
    this.#ask(MESSAGE.holdingsRequest, encodeHoldingsRequest(request), (response) => {
      let runs: Run[] = []
      try {
        if (response?.messageType === MESSAGE.holdingsResponse)
          runs = decodeHoldings(response.payload, request.file)
      } finally {
        onRuns(runs)
      }
    })
  }

  /** Gives a verified piece, or nothing. */
  chunk(file: FileRef, index: number, verifier: Verifier, onPiece: (piece?: Uint8Array) => void): void {
    const { clock } = this.#context
    const check = this.#sentBadChunk
    const askedAt = clock.now()
    this.#chunksOwed++
    this.#ask(MESSAGE.chunkRequest, encodeChunkRequest({ file, index, check }), (response) => {
      this.#chunksOwed--
      if (response?.messageType !== MESSAGE.chunkResponse) return onPiece()
      this.#adjustWindow(clock.now() - askedAt)
      if (verifier.open(index, response.payload)) return onPiece(response.payload)
      this.#sentBadChunk = true
      if (check)
        void this.#link.peer.close('The peer sent bad chunks of a file.', { abort: true, misbehaved: true })
      onPiece()
    })
  }

  receive(response: Response): void {
    this.isSilent = false
    this.#open.members.find(({ id }) => id === response.id)?.settle(response)
  }

  close(): void {
    for (const { settle } of [...this.#open.members]) settle(undefined)
  }

  #ask(type: number, payload: Uint8Array, onResponse: (response: Response | undefined) => void): void {
    const { clock, limits } = this.#context
    const id = this.#link.newId()
    const settle = (response: Response | undefined): void => {
      this.#open.delete(request)
      stopWaiting()
      onResponse(response)
    }
    const stopWaiting = clock.after(limits.answerMs, () => {
      this.isSilent = true
      this.#window = 1
      settle(undefined)
    })
    const request = { id, settle }
    this.#open.add(request)
    void this.#link.send(type, payload, id)
  }

  /** Whatever an answer takes beyond the quickest one, it spent in a queue that chat must pass through too. */
  #adjustWindow(tookMs: number): void {
    this.#quickestMs = Math.min(this.#quickestMs, Math.max(0, tookMs))
    const step = tookMs - this.#quickestMs > TARGET_DELAY_MS ? -0.5 : 0.5
    this.#window = Math.min(MAX_WINDOW, Math.max(1, this.#window + step))
  }
}
