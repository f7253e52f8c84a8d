import { type DuplexSocket, TransportError, type TransportErrorCode } from '@cable/transport'

export const SCHEMES = ['ws', 'wss']
/** The largest message accepted. It leaves room for proxies and other implementations. */
export const MAX_MESSAGE_BYTES = 256 * 1024
const SENT_MESSAGE_BYTES = 64 * 1024
const HIGH_WATER_BYTES = 256 * 1024
const NORMAL_CLOSE_CODES = [1000, 1005]
/** Stands for a connection that ended with no close frame. */
const NO_CLOSE_FRAME = 1006
/** A browser cannot just hang up, so it aborts with this. */
export const ABORTED = 4000
/** RFC 6455 7.4.1 and its registry. The reason that comes with a code is a stranger's text, and is left out. */
const CLOSE_CAUSES: Record<number, string> = {
  1001: 'it is going away',
  1002: 'a protocol error',
  1003: 'it does not accept binary messages',
  1008: 'a breach of its policy',
  1009: 'a message was too big for it',
  1011: 'an error on its side',
  1012: 'it is restarting',
  1013: 'it is busy, so try again later',
  1014: 'it is a proxy that could not reach the peer',
}

/** What differs between the WebSockets of browsers and of Node. */
export interface Wire {
  bufferedBytes(): number
  /** Must lead to `progress` being called once the message has left. */
  send(message: Uint8Array): void
  close(): void
  terminate(): void
  pause(): void
  resume(): void
}

/**
 * A stream of bytes in binary messages, whose boundaries mean nothing.
 * WebSocket has no half-close, so an empty message ends one direction.
 */
export class WebSocketDuplex implements DuplexSocket {
  readonly #wire: Wire
  readonly #address: string
  readonly #listeners = new Map<string, (value: never) => void>()
  #sending: 'open' | 'ending' | 'ended' = 'open'
  #remoteEnded = false
  #needsDrain = false
  #failed = false

  constructor(wire: Wire, address: string) {
    this.#wire = wire
    this.#address = address
  }

  /** One listener for each event is all that `socketStream` needs. */
  on(event: string, listener: (value: never) => void): void {
    this.#listeners.set(event, listener)
  }

  write(bytes: Uint8Array): boolean {
    for (let start = 0; start < bytes.length; start += SENT_MESSAGE_BYTES) {
      this.#wire.send(bytes.subarray(start, start + SENT_MESSAGE_BYTES))
    }
    this.#needsDrain ||= this.#wire.bufferedBytes() >= HIGH_WATER_BYTES
    return !this.#needsDrain
  }

  end(): void {
    this.#sending = 'ending'
    this.#wire.send(new Uint8Array(0))
  }

  destroy(): void {
    this.#failed = true
    this.#wire.terminate()
  }

  pause(): void {
    this.#wire.pause()
  }

  resume(): void {
    this.#wire.resume()
  }

  /** Some of what was sent has left. */
  progress(): void {
    const buffered = this.#wire.bufferedBytes()
    if (this.#needsDrain && buffered < HIGH_WATER_BYTES) {
      this.#needsDrain = false
      this.#emit('drain')
    }
    if (this.#sending === 'ending' && buffered === 0) {
      this.#sending = 'ended'
      this.#emit('finish')
      this.#closeIfDone()
    }
  }

  /** A message arrived; `undefined` stands for a text message. */
  receive(message: Uint8Array | undefined): void {
    // The rest of a read is still parsed after a failure, and an error for each message in it would be costly.
    if (this.#failed) return
    if (!message) this.refuse('TRANSPORT_FAILED', 'sent text, so it is not a Cable peer')
    else if (message.length > MAX_MESSAGE_BYTES) this.refuseOversized()
    else if (this.#remoteEnded) this.refuse('TRANSPORT_FAILED', 'sent more after the end of its stream')
    else if (message.length > 0) this.#emit('data', message)
    else {
      this.#remoteEnded = true
      this.#emit('end')
      this.#closeIfDone()
    }
  }

  refuseOversized(): void {
    this.refuse('TRANSPORT_OVERFLOW', `sent a WebSocket message of more than ${MAX_MESSAGE_BYTES} bytes`)
  }

  /** Fails with a sentence that begins with the address. */
  refuse(code: TransportErrorCode, cause: string): void {
    if (!this.#failed) this.fail(new TransportError(code, `${this.#address} ${cause}.`))
  }

  fail(error: unknown): void {
    this.#failed = true
    this.#emit('error', error)
  }

  closed(code: number): void {
    const bothEnded = this.#remoteEnded && this.#sending !== 'open'
    if (NORMAL_CLOSE_CODES.includes(code)) this.#emit('end')
    else if (code !== NO_CLOSE_FRAME && code !== ABORTED && !bothEnded) {
      const cause = CLOSE_CAUSES[code]
      this.refuse('TRANSPORT_RESET', `closed the WebSocket with code ${code}${cause ? `: ${cause}` : ''}`)
    }
    this.#emit('close')
  }

  #closeIfDone(): void {
    if (this.#remoteEnded && this.#sending === 'ended') this.#wire.close()
  }

  #emit(event: string, value?: unknown): void {
    this.#listeners.get(event)?.(value as never)
  }
}
