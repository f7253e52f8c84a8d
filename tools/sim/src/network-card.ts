import type { ByteStream, Transport } from '@cable/transport'

/** One host's transport for one run of its program. It meters what is sent, and can die with the host. */
export class NetworkCard {
  readonly transport: Transport
  readonly #onSend: (bytes: Uint8Array) => void
  /** Each open stream, with the function that fails its pending read. */
  readonly #streams = new Map<ByteStream, ((error: Error) => void) | undefined>()
  #death: Error | undefined

  constructor(inner: Required<Transport>, onSend: (bytes: Uint8Array) => void) {
    this.#onSend = onSend
    this.transport = {
      schemes: inner.schemes,
      dial: async (address, options) => this.#wrap(await inner.dial(address, options)),
      listen: (address, onStream) => inner.listen(address, (stream) => onStream(this.#wrap(stream))),
    }
  }

  /** A killed process has its connections reset. After a power cut they stay half-open, and nobody is told. */
  die({ silently }: { silently: boolean }): void {
    this.#death = new Error('The host went down.')
    for (const [stream, failRead] of this.#streams) {
      failRead?.(this.#death)
      if (!silently) stream.abort()
    }
    this.#streams.clear()
  }

  #wrap(stream: ByteStream): ByteStream {
    this.#streams.set(stream, undefined)
    const whileAlive = <T>(act: () => Promise<T>): Promise<T> =>
      this.#death ? Promise.reject(this.#death) : act()
    const read = (): Promise<Uint8Array | undefined> =>
      new Promise((resolve, reject) => {
        this.#streams.set(stream, reject)
        stream.read().then(resolve, reject)
      })
    const write = (bytes: Uint8Array): Promise<void> => {
      this.#onSend(bytes)
      return stream.write(bytes)
    }
    return {
      remoteAddress: stream.remoteAddress,
      read: () => whileAlive(read),
      write: (bytes) => whileAlive(() => write(bytes)),
      close: () => whileAlive(() => stream.close()).finally(() => this.#streams.delete(stream)),
      abort: (reason) => {
        this.#streams.delete(stream)
        if (!this.#death) stream.abort(reason)
      },
    }
  }
}
