import { type DuplexSocket, TransportError } from '@cable/transport'

export const SCHEMES = ['ws', 'wss']
/** The largest message accepted. It leaves room for proxies and other implementations. */
export const MAX_MESSAGE_BYTES = 256 * 1024
const SENT_MESSAGE_BYTES = 64 * 1024
const HIGH_WATER_BYTES = 256 * 1024
const NORMAL_CLOSE_CODES = [1000, 1005]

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
    if (!message) this.#refuse('sent text, so it is not a Cable peer')
    else if (message.length > MAX_MESSAGE_BYTES) this.refuseOversized()
    else if (this.#remoteEnded) this.#refuse('sent more after the end of its stream')
    else if (message.length > 0) this.#emit('data', message)
    else {
      this.#remoteEnded = true
      this.#emit('end')
      this.#closeIfDone()
    }
  }

  refuseOversized(): void {
    const message = `${this.#address} sent a WebSocket message of more than ${MAX_MESSAGE_BYTES} bytes.`
    this.fail(new TransportError('TRANSPORT_OVERFLOW', message))
  }

  fail(error: unknown): void {
    this.#emit('error', error)
  }

  closed(code: number): void {
    if (NORMAL_CLOSE_CODES.includes(code)) this.#emit('end')
    this.#emit('close')
  }

  #refuse(cause: string): void {
    this.fail(new TransportError('TRANSPORT_FAILED', `${this.#address} ${cause}.`))
  }

  #closeIfDone(): void {
    if (this.#remoteEnded && this.#sending === 'ended') this.#wire.close()
  }

  #emit(event: string, value?: unknown): void {
    this.#listeners.get(event)?.(value as never)
  }
}
