import type { Hash, PublicKey } from '@cable/codec'
import type { CryptoProvider } from '@cable/crypto'
import type { Store } from '@cable/store'
import type { Sync } from '@cable/sync'
import type { Clock } from '@cable/transport'
import type { FilesLimits } from './limits.ts'
import type { Announcement } from './link.ts'
import type { ChunkStorage } from './storage.ts'

/** What files need of a cabal. The `Cabal` of `@cable/client` is one. */
export interface FilesCabal {
  /** Its posts. */
  readonly store: Store
  /** Its connections. */
  readonly sync: Sync
  /** Posts a text. */
  send(
    channel: string,
    text: string,
  ): Promise<{
    /** The new post's. */
    hash: Hash
  }>
  /** Has `cleanUp` run before the store closes. Without this, close the `Files` first yourself. */
  beforeClose?(cleanUp: () => Promise<void>): void
}

/** What `Files` is made with. */
export interface FilesOptions {
  /** Where chunks are kept. Give each cabal its own: files that this cabal does not announce are removed. */
  storage: ChunkStorage
  /** Mirrors announced files, up to this many bytes. By default, files are fetched only on demand. */
  keepBytes?: number
  /** By default, the store's. */
  crypto?: CryptoProvider
  /** The system's by default. */
  clock?: Clock
  /** Limits to change from their defaults. */
  limits?: Partial<FilesLimits>
}

/** Bytes to send that are not in memory. They are read twice. */
export interface FileSource {
  /** How many there are. */
  readonly size: number
  /** Reads `length` of them, from `offset`. */
  read(offset: number, length: number): Promise<Uint8Array>
}

/** A file, and a message that shares it. */
export interface SharedFile extends Announcement {
  /** The message. */
  readonly hash: Hash
  /** Its author. */
  readonly author: PublicKey
}

/** A file of which some or all is held here. */
export interface HeldFile extends SharedFile {
  /** How many of its bytes. */
  readonly heldBytes: number
  /** Whether it is held only as a mirror, and not because the local user sent or fetched it. */
  readonly mirrored: boolean
}

/** How far a transfer has come. */
export interface FileProgress {
  /** Bytes done, those from an earlier attempt included. */
  readonly bytes: number
  /** Bytes in all. */
  readonly size: number
  /** The peers that are being asked for chunks. */
  readonly peers: number
}

/** What every transfer takes. */
export interface TransferOptions {
  /** Cancels, and rejects with the signal's reason. */
  signal?: AbortSignal
  /** Called a few times a second. */
  onProgress?(progress: FileProgress): void
}

/** Options of `Files.send`. */
export interface SendOptions extends TransferOptions {
  /** The name to announce. */
  name: string
}

/** Options of `Files.fetch`. */
export interface FetchOptions extends TransferOptions {
  /** How long to wait while no peer has any more of the file. 30 seconds by default. */
  patienceMs?: number
}

/** The events of `Files`. */
export interface FilesEvents {
  /** A fetch is under way, for the user or for the mirror. */
  progress(link: string, progress: FileProgress): void
  /** A fetch has made a file whole. */
  fetched(link: string): void
  /** A file is no longer held, whichever process removed it. */
  released(link: string): void
  /** Something failed that no caller was waiting for. */
  error(error: Error): void
}
