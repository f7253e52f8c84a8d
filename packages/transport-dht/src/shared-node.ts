import { randomBytes } from 'node:crypto'
import { systemClock, TransportError } from '@cable/transport'
import { type DhtNode, startNode } from './hyperdht.ts'

/** How long a goodbye may take. Records that it fails to remove expire by themselves. */
const FAREWELL_MS = 2000

/** A claim that keeps the node running. */
export interface Lease {
  readonly node: DhtNode
  release(): Promise<void>
}

/** One DHT node, which runs only while a listener, search, dial or stream needs it. */
export class SharedNode {
  readonly #bootstrap: string[] | undefined
  readonly #seed = randomBytes(32)
  #running: Promise<DhtNode> | undefined
  #stopping: Promise<void> | undefined
  #leases = 0
  #closed = false

  constructor(bootstrap: string[] | undefined) {
    this.#bootstrap = bootstrap
  }

  async lease(): Promise<Lease> {
    this.#checkOpen()
    this.#leases++
    let released = false
    const release = async (): Promise<void> => {
      if (released) return
      released = true
      if (--this.#leases === 0) await this.#stop()
    }
    try {
      this.#running ??= startNode({ bootstrap: this.#bootstrap, seed: this.#seed })
      const node = await this.#running
      this.#checkOpen()
      return { node, release }
    } catch (error) {
      await release()
      throw error
    }
  }

  async close(): Promise<void> {
    this.#closed = true
    await this.#stop()
  }

  #checkOpen(): void {
    if (this.#closed) throw new TransportError('TRANSPORT_CLOSED', 'The DHT network is closed.')
  }

  async #stop(): Promise<void> {
    // A failure to start was reported to whoever asked for a lease.
    if (this.#running)
      this.#stopping = this.#running.then((node) => node.destroy({ force: true })).catch(() => {})
    this.#running = undefined
    await this.#stopping
  }
}

/** Waits for a goodbye, but not for long, and not minding if it fails. */
export function briefly(farewell: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = systemClock.after(FAREWELL_MS, resolve)
    const done = (): void => {
      cancel()
      resolve()
    }
    farewell.then(done, done)
  })
}
