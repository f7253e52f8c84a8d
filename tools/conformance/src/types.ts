import type { CryptoProvider } from '@cable/crypto'
import type { ByteStream, Clock } from '@cable/transport'
import type { Probe } from './probe.ts'

/** The host under test, and how to treat it. */
export interface Target {
  dial(): Promise<ByteStream>
  /** The cabal key. Without one, the host speaks the earlier draft, which has no handshake. */
  key: Uint8Array | undefined
  prologue?: string
  /** Where test posts go. By default, a new channel. */
  channel?: string
  /** How long to wait for what must happen. */
  timeoutMs: number
  /** How long to watch for what must not. */
  quietMs: number
  clock: Clock
  crypto: CryptoProvider
}

export interface Check {
  id: string
  section: string
  /** A rule that the specification states with no key word counts as a SHOULD. */
  level: 'MUST' | 'SHOULD'
  title: string
  /** Whether it means nothing without the handshake. */
  encrypted?: true
  /** Throws a {@link Violation} if the host breaks the rule. */
  run(probe: Probe): Promise<void>
}

/** `skip`: the check does not apply. `untested`: it does, but the host could not be brought to the point. */
export type Status = 'pass' | 'fail' | 'warn' | 'skip' | 'untested'

export interface Result extends Pick<Check, 'id' | 'section' | 'level' | 'title'> {
  status: Status
  /** Why, unless it passed. It never quotes the host. */
  detail?: string
}

/** The host broke the rule under test. */
export class Violation extends Error {}

/** Something that a check rests on did not happen, so it has no verdict. */
export class Untested extends Error {}

export function demand(condition: boolean, otherwise: string): asserts condition {
  if (!condition) throw new Violation(otherwise)
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))

/** A step that prepares a check. If it goes wrong, another check is there to say so. */
export async function given<T>(step: Promise<T>): Promise<T> {
  try {
    return await step
  } catch (error) {
    throw error instanceof Violation ? new Untested(error.message) : error
  }
}
