import { EventEmitter } from 'node:events'
import { type DuplexSocket, TransportError } from '@cable/transport'
import type { MessageSocket } from './hyperdht.ts'

/** The first byte of each message. */
const [DATA, GRANT, END] = [0, 1, 2]
const MAX_DATA_BYTES = 64 * 1024
const GRANT_BYTES = 256 * 1024
const WINDOW_BYTES = 8 * GRANT_BYTES

/** Data of no bytes, which uses none of the window. */
export const GREETING = Buffer.of(DATA)

/** Small messages count for more than their size, which bounds their number too. */
const costOf = (data: Uint8Array): number => data.length && Math.max(data.length, 1024)

/**
 * Adds flow control. HyperDHT's UDP streams acknowledge and keep all that arrives, paused or not, so the socket
 * is never paused: a sender has a window, which the receiver renews as it reads.
 * Grants still travel after a half-close, so the end is a message too.
 */
export class WindowedSocket extends EventEmitter implements DuplexSocket {
  readonly #socket: MessageSocket
  readonly #address: string
  readonly #onCarried: ((cost: number) => void) | undefined
  readonly #unsent: Uint8Array[] = []
  #credit = WINDOW_BYTES
  #owed = 0
  #paused = false
  #socketIsFull = false
  #sending: 'open' | 'ending' | 'flushing' | 'ended' = 'open'
  #remoteEnded = false

  /** `onCarried` hears how much of a window each message uses, in either direction. */
  constructor(socket: MessageSocket, address: string, onCarried?: (cost: number) => void) {
    super()
    this.#socket = socket
    this.#address = address
    this.#onCarried = onCarried
    socket.on('error', (error) => this.emit('error', error))
    socket.on('close', () => this.emit('close'))
    socket.on('end', () => this.#remoteEnded || socket.destroy())
    socket.on('data', (message) => this.#receive(message))
    socket.on('drain', () => {
      this.#socketIsFull = false
      this.#continue()
    })
  }

  write(bytes: Uint8Array): boolean {
    for (let start = 0; start < bytes.length; start += MAX_DATA_BYTES) {
      this.#unsent.push(bytes.subarray(start, start + MAX_DATA_BYTES))
    }
    return this.#sendData()
  }

  end(): void {
    this.#sending = 'ending'
    this.#continue()
  }

  destroy(): void {
    this.#unsent.length = 0
    this.#socket.destroy()
  }

  pause(): void {
    this.#paused = true
  }

  resume(): void {
    this.#paused = false
    this.#grant()
  }

  /** Returns whether everything went. */
  #sendData(): boolean {
    for (let data = this.#unsent[0]; data; data = this.#unsent[0]) {
      if (this.#socketIsFull || costOf(data) > this.#credit) return false
      this.#unsent.shift()
      this.#credit -= costOf(data)
      this.#onCarried?.(costOf(data))
      this.#send(DATA, data)
    }
    return true
  }

  #continue(): void {
    if (!this.#sendData()) return
    this.emit('drain')
    if (this.#sending !== 'ending') return
    this.#sending = 'flushing'
    this.#send(END)
    // No kernel sends the rest after this process ends, so "flushed" has to mean "acknowledged".
    this.#socket.flush().then(
      (flushed) => flushed && this.#finish(),
      (error: unknown) => this.emit('error', error),
    )
  }

  #finish(): void {
    this.#sending = 'ended'
    this.emit('finish')
    if (this.#remoteEnded) this.#socket.end()
  }

  #receive(message: Uint8Array): void {
    const kind = message[0]
    const data = message.subarray(1)
    if (kind === DATA && !this.#remoteEnded && this.#owed + costOf(data) <= WINDOW_BYTES) {
      this.#owed += costOf(data)
      this.#onCarried?.(costOf(data))
      this.emit('data', data)
      this.#grant()
    } else if (kind === GRANT && this.#credit + GRANT_BYTES <= WINDOW_BYTES) {
      this.#credit += GRANT_BYTES
      this.#continue()
    } else if (kind === END && !this.#remoteEnded) {
      this.#remoteEnded = true
      this.emit('end')
      if (this.#sending === 'ended') this.#socket.end()
    } else {
      this.emit(
        'error',
        new TransportError('TRANSPORT_FAILED', `${this.#address} broke the rules of flow control.`),
      )
    }
  }

  #grant(): void {
    while (this.#owed >= GRANT_BYTES && !this.#paused && !this.#remoteEnded) {
      this.#owed -= GRANT_BYTES
      this.#send(GRANT)
    }
  }

  #send(kind: number, data: Uint8Array = new Uint8Array(0)): void {
    if (!this.#socket.write(Buffer.concat([Uint8Array.of(kind), data]))) this.#socketIsFull = true
  }
}
