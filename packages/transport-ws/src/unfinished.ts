import type { Duplex } from 'node:stream'
import type { WebSocket } from 'ws'

/** What keeping a read costs besides its bytes, so that a trickle of single bytes is counted fairly. */
const READ_OVERHEAD_BYTES = 256

/** One connection's part in {@link UnfinishedMessages}. */
export interface Watch {
  stop(): void
}

type Refuse = (cause: string) => void

/**
 * `ws` keeps a message to itself until it is whole, so a stream's reader cannot limit it. This bounds the sum
 * over a listener's connections. The oldest message gives way, because an honest one is over in moments.
 */
export class UnfinishedMessages {
  readonly #limit: number
  /** Oldest message first. */
  readonly #costs = new Map<Refuse, number>()
  #total = 0

  constructor(limit: number) {
    this.#limit = limit
  }

  /** Counts what `webSocket` has taken from `socket` and not yet given out. */
  watch(webSocket: WebSocket, socket: Duplex, refuse: Refuse): Watch {
    let unfinished = 0
    let cost = 0
    let hasFinishedOne = false
    const onFrame = (payload: Buffer): void => {
      unfinished -= frameBytes(payload.length)
    }
    const onMessage = (payload: Buffer): void => {
      onFrame(payload)
      hasFinishedOne = true
    }
    // This runs after `ws` has parsed the read. What is left of a read keeps all of it in memory.
    const onRead = ({ length }: Buffer): void => {
      unfinished += length
      // The headers of fragments cannot be seen from here. This keeps them from adding up.
      if (hasFinishedOne) unfinished = Math.min(unfinished, length)
      if (hasFinishedOne || unfinished <= 0) cost = 0
      // A stream that waits for its reader is not to blame for the age of its message.
      if (cost === 0 || webSocket.isPaused) this.#release(refuse)
      hasFinishedOne = false
      if (unfinished > 0) cost += length + READ_OVERHEAD_BYTES
      if (cost > 0 && !webSocket.isPaused && isWatching) this.#hold(refuse, cost)
    }
    let isWatching = true
    webSocket.on('message', onMessage).on('ping', onFrame).on('pong', onFrame)
    socket.on('data', onRead)
    return {
      stop: () => {
        if (!isWatching) return
        isWatching = false
        webSocket.off('message', onMessage).off('ping', onFrame).off('pong', onFrame)
        socket.off('data', onRead)
        this.#release(refuse)
      },
    }
  }

  #hold(holder: Refuse, cost: number): void {
    this.#total += cost - (this.#costs.get(holder) ?? 0)
    this.#costs.set(holder, cost)
    for (const refuse of this.#costs.keys()) {
      if (this.#total <= this.#limit) return
      this.#release(refuse)
      refuse(`had the oldest unfinished WebSocket message when such messages took over ${this.#limit} bytes`)
    }
  }

  #release(holder: Refuse): void {
    this.#total -= this.#costs.get(holder) ?? 0
    this.#costs.delete(holder)
  }
}

/** The size of a client's frame (RFC 6455 5.2). */
function frameBytes(payloadBytes: number): number {
  if (payloadBytes < 126) return payloadBytes + 6
  return payloadBytes + (payloadBytes < 65_536 ? 8 : 14)
}
