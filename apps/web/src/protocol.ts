// What passes between the page and its worker, beside the types of @cable/client.
import type {
  Change,
  DirectMessage,
  Hash,
  Placed,
  PublicKey,
  Receipt,
  SeedRole,
  Status,
  TimelineEntry,
  User,
} from '@cable/client'
import type { FileProgress } from '@cable/files'
import type { AddressStatus } from '@cable/swarm'

export const DEFAULT_CHANNEL = 'default'

/** A channel or a conversation. */
export type Place = { channel: string; partner?: undefined } | { partner: PublicKey; channel?: undefined }

export type Entry = (TimelineEntry | DirectMessage) & Placed

/** A run of a place's history, oldest first. */
export interface Stretch {
  entries: Entry[]
  hasOlder: boolean
  hasNewer: boolean
}

export interface Person extends User {
  /** Inert, and unlike anyone else's. */
  label: string
  /** One of the style sheet's eight. */
  color: number
}

export interface Network extends Status {
  addresses: readonly AddressStatus[]
}

export interface CabalSummary {
  /** A hash of the key, which gives nothing away. */
  id: string
  name: string
}

/** What accepting an invite would mean. */
export interface InvitePreview {
  /** The addresses that a browser can dial. */
  peers: string[]
  seed: SeedRole[]
  /** Whether this browser is in the cabal already. */
  isKnown: boolean
  /** Whether the seed is not the one that was accepted before. */
  hasNewSeed: boolean
}

export interface Failure {
  name: string
  message: string
  code?: string
}

export type CabalEvent =
  | { type: 'change'; change: Change }
  | { type: 'network' | 'removal' }
  | { type: 'receipt'; receipt: Receipt }
  | { type: 'transfer'; link: string; progress: FileProgress }
  | { type: 'upload'; progress: FileProgress }

/** What the worker may ask of the page. */
export interface Page {
  cabalsChanged(cabals: CabalSummary[]): void
  heard(id: string, event: CabalEvent): void
  failed(failure: Failure): void
  offerInvite(invite: string): void
  offerNewCabal(name: string | undefined): void
  showInvite(invite: string): void
  pickMessage(options: { verb: string; ownOnly: boolean }): Promise<Hash | undefined>
  chooseFiles(): void
  download(link: string): Promise<string | undefined>
}

export function toFailure(error: unknown): Failure {
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) }
  const code = 'code' in error && typeof error.code === 'string' ? error.code : undefined
  return { name: error.name, message: error.message, code }
}
