import { type CryptoProvider, nobleCrypto } from '@cable/crypto'
import type { HandshakeOptions } from '@cable/handshake'
import { type ByteStream, type Clock, systemClock } from '@cable/transport'
import { createNanoEvents } from 'nanoevents'
import { SwarmError, toError } from './errors.ts'
import { Gate } from './gate.ts'
import { resolveLimits, type SwarmLimits } from './limits.ts'
import { MeteredStream } from './streams.ts'
import type { SwarmCabal, SwarmEvents } from './types.ts'

const WAKE_CHECK_MS = 5000
/** Also how long a graceful close may take. */
const HANDSHAKE_MS = 10_000

/** What a host runs on. */
export interface HostOptions {
  /** For handshakes, and the source of all randomness. Default: that of the first cabal joined. */
  crypto?: CryptoProvider
  /** Default: `systemClock`. */
  clock?: Clock
  /** Replaces some of the default limits. */
  limits?: Partial<SwarmLimits>
}

/** What all the cabals of one swarm share. */
export class Host {
  readonly clock: Clock
  readonly limits: SwarmLimits
  readonly gate: Gate
  readonly events = createNanoEvents<SwarmEvents>()
  #crypto: CryptoProvider | undefined

  constructor({ crypto, clock = systemClock, limits }: HostOptions) {
    this.#crypto = crypto
    this.clock = clock
    this.limits = resolveLimits(limits)
    this.gate = new Gate(this.limits, clock)
  }

  get crypto(): CryptoProvider {
    return this.#crypto ?? nobleCrypto
  }

  /** Spares the user from naming a provider twice, and from a slow default if they forget. */
  adoptCrypto(cabal: SwarmCabal): void {
    this.#crypto ??= cabal.sync.store.crypto
  }

  readonly report = (cause: unknown): void => this.events.emit('error', toError(cause))

  /** A listener that throws must not leave a link half set up. */
  emit<E extends keyof SwarmEvents>(event: E, ...values: Parameters<SwarmEvents[E]>): void {
    try {
      this.events.emit(event, ...values)
    } catch (error) {
      this.report(error)
    }
  }

  /** From 0 up to, but not including, 1. */
  random(): number {
    return this.crypto.randomBytes(4).reduce((sum, byte) => (sum + byte) / 256, 0)
  }

  /** Between half of `ms` and all of it, so that hosts which failed together do not retry together. */
  jitter(ms: number): number {
    return Math.ceil((ms * (1 + this.random())) / 2)
  }

  /** Up to `count` of the items, chosen at random. */
  sample<T>(items: readonly T[], count: number): T[] {
    const left = [...items]
    const chosen: T[] = []
    while (chosen.length < count && left.length > 0) {
      chosen.push(...left.splice(Math.floor(this.random() * left.length), 1))
    }
    return chosen
  }

  /** Runs one attempt to connect, and aborts it if it outlasts `connectTimeoutMs`. */
  async attempt(controller: AbortController, address: string, run: () => Promise<void>): Promise<void> {
    const { connectTimeoutMs } = this.limits
    const cancel = this.clock.after(connectTimeoutMs, () => {
      const message = `Connecting with ${address} took more than ${connectTimeoutMs / 1000} s.`
      controller.abort(new SwarmError('SWARM_TIMEOUT', message))
    })
    try {
      await run()
    } catch (error) {
      throw controller.signal.aborted ? controller.signal.reason : error
    } finally {
      cancel()
    }
  }

  /** Takes a stream that came to us through the gate, and notes why if it gets no further. */
  async receive(
    stream: ByteStream,
    admit: (socket: MeteredStream, signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const controller = new AbortController()
    const { remoteAddress } = stream
    try {
      this.gate.enter(remoteAddress, controller)
      await this.attempt(controller, remoteAddress, () => admit(new MeteredStream(stream), controller.signal))
    } catch (cause) {
      const error = toError(cause)
      stream.abort(error)
      this.gate.refusals.add(remoteAddress, error.message)
    } finally {
      this.gate.exit(controller)
    }
  }

  handshakeOptions(signal: AbortSignal): HandshakeOptions {
    const { crypto, clock, limits } = this
    const timeoutMs = Math.min(limits.connectTimeoutMs, HANDSHAKE_MS)
    return { crypto, clock, signal, timeoutMs, maxMessageBytes: limits.maxMessageBytes }
  }

  /** Timers stand still while a machine sleeps and the time of day does not, so waking shows as a jump. */
  watchForWaking(onWake: () => void): () => void {
    let cancel: () => void
    const watch = (): void => {
      const expected = this.clock.now() + WAKE_CHECK_MS
      cancel = this.clock.after(WAKE_CHECK_MS, () => {
        watch()
        if (Math.abs(this.clock.now() - expected) > WAKE_CHECK_MS) onWake()
      })
    }
    watch()
    return () => cancel()
  }
}

/** Stops waiting for the promise when the signal aborts. */
export function untilAborted<T>(promise: T | Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal?.reason)
    if (signal?.aborted) onAbort()
    signal?.addEventListener('abort', onAbort)
    void Promise.resolve(promise)
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', onAbort))
  })
}
