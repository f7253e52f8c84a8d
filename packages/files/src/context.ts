import type { CryptoProvider } from '@cable/crypto'
import type { Store } from '@cable/store'
import type { Clock } from '@cable/transport'
import type { FilesLimits } from './limits.ts'
import type { ChunkStorage } from './storage.ts'

/** What the parts of one `Files` share. */
export interface Context {
  readonly store: Store
  readonly storage: ChunkStorage
  readonly crypto: CryptoProvider
  readonly clock: Clock
  readonly limits: FilesLimits
  /** Aborts when closing begins. */
  readonly closing: AbortSignal
  /** Runs work that no caller waits for. Closing does wait for it, and its failure is reported. */
  background(work: Promise<unknown>): void
}

/** Runs `work` with a signal that aborts when any of `signals` does. Node's `AbortSignal.any` can leak. */
export async function withSignals<T>(
  signals: readonly (AbortSignal | undefined)[],
  work: (controller: AbortController) => Promise<T>,
): Promise<T> {
  const controller = new AbortController()
  const follow = (): void => controller.abort(signals.find((signal) => signal?.aborted)?.reason)
  for (const signal of signals) signal?.throwIfAborted()
  for (const signal of signals) signal?.addEventListener('abort', follow)
  try {
    return await work(controller)
  } finally {
    for (const signal of signals) signal?.removeEventListener('abort', follow)
  }
}
