import { homedir } from 'node:os'
import type { Cabal } from '@cable/client'
import type { CryptoProvider } from '@cable/crypto'
import envPaths from 'env-paths'
import { chooseCrypto } from './crypto.ts'
import { explain, UsageError } from './errors.ts'
import { Home, type SavedCabal } from './home/home.ts'
import { type OpenOptions, openCabal } from './home/open.ts'
import { filesOf } from './home/shared-files.ts'
import type { Output } from './io/output.ts'

/** The options that every command takes. */
export interface GlobalOptions {
  home?: string
  cabal?: string
  crypto?: string
  json?: boolean
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
const LONGEST_TIMER_MS = 2 ** 31 - 1

function homePath(typed: string | undefined): string {
  if (typed === '') throw new UsageError('--home needs a folder.')
  const path = typed ?? (process.env.CABLE_HOME || envPaths('cable', { suffix: '' }).data)
  // No shell expands the tilde in --home=~/chat.
  return path.replace(/^~(?=$|[/\\])/, () => homedir())
}

/** One run of one command: its global options, its output, and what it has opened. */
export class Session {
  readonly output: Output
  readonly home: Home
  readonly crypto: CryptoProvider
  /** What `--cabal` says. */
  readonly cabalName: string | undefined
  readonly #cleanUps: (() => unknown)[] = []

  constructor(options: GlobalOptions, output: Output) {
    output.json = options.json ?? false
    this.output = output
    this.crypto = chooseCrypto(options.crypto ?? (process.env.CABLE_CRYPTO || undefined))
    this.home = new Home(homePath(options.home))
    this.cabalName = options.cabal
  }

  /** The cabal that `--cabal` names, or the only one. */
  saved(): SavedCabal {
    return this.home.find(this.cabalName)
  }

  /** Opens a cabal until the command ends. */
  async open(saved: SavedCabal = this.saved(), options: Partial<OpenOptions> = {}): Promise<Cabal> {
    const cabal = await openCabal(saved, { crypto: this.crypto, ...options })
    cabal.on('error', (error) => this.output.warn(explain(error)))
    filesOf(cabal).on('error', (error) => this.output.warn(explain(error)))
    this.defer(() => cabal.close())
    return cabal
  }

  /** Runs `cleanUp` when the command ends, however it ends. The last one deferred runs first. */
  defer(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp)
  }

  /**
   * For commands that run until they are stopped: keeps the process alive, and aborts at Ctrl-C, a request to
   * terminate, or a closed output. A second Ctrl-C ends the process at once.
   */
  stopSignal(): AbortSignal {
    const controller = new AbortController()
    const keepAlive = setInterval(() => {}, LONGEST_TIMER_MS)
    const stop = (): void => {
      for (const name of STOP_SIGNALS) process.off(name, stop)
      clearInterval(keepAlive)
      controller.abort()
    }
    for (const name of STOP_SIGNALS) process.on(name, stop)
    this.output.closed.addEventListener('abort', stop)
    this.defer(stop)
    return controller.signal
  }

  async close(): Promise<void> {
    const cleanUp = this.#cleanUps.pop()
    if (!cleanUp) return
    try {
      await cleanUp()
    } finally {
      await this.close()
    }
  }
}

/** Resolves when the signal aborts, or has. */
export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve()
    else signal.addEventListener('abort', () => resolve(), { once: true })
  })
}
