import type { Message, MessageBody, RequestId } from '@cable/codec'
import type { Host } from '../context.ts'
import { connectionEnded } from '../errors.ts'
import { FOOTPRINT } from '../footprint.ts'
import type { Wire } from './wire.ts'

/** Handles one response. It calls `conclude` on the last, and the peer's next message waits for its promise. */
export type OnResponse = (response: Message, conclude: () => void) => void | Promise<void>

export interface SentRequest {
  /** Resolves when the request is concluded or cancelled, and rejects when the connection ends. */
  readonly concluded: Promise<void>
  /** Sends a Cancel Request, unless the request is concluded. */
  cancel(): void
}

interface Alive {
  onResponse(response: Message): void | Promise<void>
  reject(error: unknown): void
  isOwed: boolean
}

/** Our requests to one peer that are alive (wire 5.2.1). */
export class Requests {
  readonly #wire: Wire
  readonly #host: Host
  readonly #onSilence: () => void
  readonly #alive = new Map<RequestId, Alive>()
  #owed = 0
  #stopTimer: (() => void) | undefined

  constructor(wire: Wire, host: Host, onSilence: () => void) {
    this.#wire = wire
    this.#host = host
    this.#onSilence = onSilence
  }

  get heldBytes(): number {
    return this.#alive.size * FOOTPRINT.sentRequest
  }

  has(id: RequestId): boolean {
    return this.#alive.has(id)
  }

  /** Sends a request. Unless it is `patient`, a peer that stops answering is given up on. */
  send(body: MessageBody, onResponse: OnResponse, { patient = false } = {}): SentRequest {
    const id = this.#wire.newId()
    let finish = (): boolean => false
    const concluded = new Promise<void>((resolve, reject) => {
      if (this.#wire.ended) return reject(connectionEnded())
      finish = () => {
        resolve()
        return this.#forget(id)
      }
      this.#alive.set(id, {
        onResponse: (response) => onResponse(response, finish),
        reject,
        isOwed: !patient,
      })
      if (!patient && this.#owed++ === 0) this.#restartTimer()
      this.#wire.send(body, id)
    })
    const cancel = (): void => {
      if (finish()) this.#wire.send({ type: 'cancel-request', cancelId: id })
    }
    return { concluded, cancel }
  }

  /** Sends a request that has one response. `read` returns undefined for a message that is not it. */
  async ask<T>(
    body: MessageBody,
    read: (response: Message) => T | undefined,
    options?: { patient: boolean },
  ): Promise<T> {
    const answers: T[] = []
    const onResponse: OnResponse = (response, conclude) => {
      const answer = read(response)
      if (answer === undefined) return
      answers.push(answer)
      conclude()
    }
    await this.send(body, onResponse, options).concluded
    return answers[0] as T
  }

  /** The peer's channel names. The earlier draft reads `limit` as an end index, so it is always asked for all. */
  channelList(limit: number): Promise<readonly string[]> {
    return this.ask(
      { type: 'channel-list-request', offset: 0, limit: this.#wire.dialect.quirks ? 0 : limit },
      (response) => (response.type === 'channel-list-response' ? response.channels : undefined),
    )
  }

  /** A response with an unknown id is ignored (wire 6.3.3). */
  receive(response: Message): void | Promise<void> {
    const request = this.#alive.get(response.id)
    if (request === undefined) return
    // A peer that answers pings and nothing else is still not answering.
    if (request.isOwed && response.type !== 'channel-list-response') this.#restartTimer()
    return request.onResponse(response)
  }

  close(): void {
    this.#stopTimer?.()
    for (const request of this.#alive.values()) request.reject(connectionEnded())
    this.#alive.clear()
  }

  #forget(id: RequestId): boolean {
    if (this.#alive.get(id)?.isOwed && --this.#owed === 0) this.#stopTimer?.()
    return this.#alive.delete(id)
  }

  #restartTimer(): void {
    this.#stopTimer?.()
    this.#stopTimer = this.#host.clock.after(this.#host.limits.silenceMs, this.#onSilence)
  }
}
