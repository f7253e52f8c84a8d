import { nobleCrypto } from '@cable/crypto'
import { type Clock, type DiscoveryOptions, TransportError } from '@cable/transport'
import type { DhtNode, Query } from './hyperdht.ts'
import { briefly, type Lease, type SharedNode } from './shared-node.ts'
import { dhtAddress } from './stream.ts'

const TOPIC_LABEL = new TextEncoder().encode('cable dht topic 1')
/** Early rounds come quickly, because two peers that announce at the same moment miss each other. */
const FIRST_WAIT_MS = 1000
/** DHT nodes keep an announcement for 10 to 20 minutes. */
const LONGEST_WAIT_MS = 8 * 60_000
const LONGEST_WAIT_AFTER_FAILURE_MS = 30_000
const MAX_PEERS_PER_ROUND = 64

/** DHT nodes learn the topic, and cannot work back from it to the key. */
export function topicOf(cabalKey: Uint8Array): Buffer {
  return Buffer.from(nobleCrypto.hash(TOPIC_LABEL, { key: cabalKey }))
}

export interface SearchContext {
  readonly shared: SharedNode
  readonly clock: Clock
  isListening(): boolean
}

/** Rounds of announcing and looking up one cabal's topic. */
export class Search {
  readonly #context: SearchContext
  readonly #options: DiscoveryOptions
  readonly #topic: Buffer
  #lease: Promise<Lease> | undefined
  #query: Query | undefined
  #round: Promise<void> | undefined
  #cancelWait: (() => void) | undefined
  #waitMs = 0
  #announced = false
  #closing: Promise<void> | undefined

  constructor(context: SearchContext, options: DiscoveryOptions) {
    this.#context = context
    this.#options = options
    this.#topic = topicOf(options.cabalKey)
    this.refresh()
  }

  /** Starts a round now, or straight after the one under way. */
  refresh(): void {
    this.#waitMs = 0
    if (!this.#round) this.#startRound()
  }

  close(): Promise<void> {
    this.#closing ??= this.#leave()
    return this.#closing
  }

  #startRound(): void {
    this.#cancelWait?.()
    if (this.#closing) return
    this.#waitMs = Math.min(this.#waitMs * 3 || FIRST_WAIT_MS, LONGEST_WAIT_MS)
    this.#round = this.#ask()
      .catch((error: unknown) => this.#fail(error))
      .finally(() => {
        this.#round = undefined
        if (!this.#closing)
          this.#cancelWait = this.#context.clock.after(this.#waitMs, () => this.#startRound())
      })
  }

  async #ask(): Promise<void> {
    this.#lease ??= this.#context.shared.lease()
    const { node } = await this.#lease.catch((error: unknown) => {
      this.#lease = undefined
      throw error
    })
    if (this.#closing) return
    const announces = this.#context.isListening()
    this.#announced ||= announces
    const query = announces ? node.announce(this.#topic, node.defaultKeyPair) : node.lookup(this.#topic)
    this.#query = query
    try {
      await this.#report(query, node)
    } catch (error) {
      if (query.closestNodes.length > 0) throw error
    }
    if (query.closestNodes.length === 0) {
      throw new TransportError(
        'TRANSPORT_UNREACHABLE',
        'No DHT node answered: this machine is offline, or UDP is blocked.',
      )
    }
  }

  async #report(query: Query, node: DhtNode): Promise<void> {
    const seen = new Set([dhtAddress(node.defaultKeyPair.publicKey)])
    for await (const { peers } of query) {
      for (const { publicKey } of peers) {
        const address = dhtAddress(publicKey)
        if (this.#closing || seen.has(address) || seen.size > MAX_PEERS_PER_ROUND) continue
        seen.add(address)
        this.#options.onPeer(address)
      }
    }
  }

  #fail(error: unknown): void {
    this.#waitMs = Math.min(this.#waitMs, LONGEST_WAIT_AFTER_FAILURE_MS)
    if (!this.#closing) this.#options.onError?.(TransportError.from(error, 'the DHT'))
  }

  async #leave(): Promise<void> {
    this.#cancelWait?.()
    this.#query?.destroy()
    // Not the whole round: a query ends only after each bootstrap node has answered or timed out.
    const lease = await this.#lease?.catch(() => undefined)
    if (!lease) return
    const { node, release } = lease
    if (this.#announced) await briefly(node.unannounce(this.#topic, node.defaultKeyPair))
    await release()
  }
}
