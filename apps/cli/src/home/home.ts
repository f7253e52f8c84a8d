import { randomBytes } from 'node:crypto'
import { existsSync, readdirSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { foldChannel, type Invite } from '@cable/codec'
import { CliError, codeOf, UsageError } from '../errors.ts'
import { makeFolder, move, scratchPath } from './durable.ts'
import {
  type CabalSettings,
  cabalId,
  checkMarker,
  readKeys,
  readSettings,
  writeKeys,
  writeMarker,
  writeSettings,
} from './files.ts'

const MAX_NAME_LENGTH = 64
const MAX_SAVED_PEERS = 64
const FORGOTTEN = 'forgotten'

/** A cabal in a home. Its keys and settings are read when needed, so that damage to one cabal spares the rest. */
export interface SavedCabal {
  readonly id: string
  readonly folder: string
  /** The user's own name for it; its id if its settings cannot be read. */
  readonly name: string
}

function cleanName(typed: string): string {
  const name = typed.normalize('NFC').trim()
  if (name !== '' && [...name].length <= MAX_NAME_LENGTH && !/[\p{Cc}\p{Bidi_Control}]/u.test(name))
    return name
  throw new UsageError(
    `A cabal's name must be 1 to ${MAX_NAME_LENGTH} characters, with no control characters.`,
  )
}

const sameName = (a: string, b: string): boolean => foldChannel(a) === foldChannel(b)

function settingsIfReadable(folder: string): CabalSettings | undefined {
  try {
    return readSettings(folder)
  } catch (error) {
    if (error instanceof CliError || codeOf(error) === 'EACCES') return undefined
    throw error
  }
}

/** The folder that holds a user's cabals. Nothing is written to it before the first cabal is saved. */
export class Home {
  readonly path: string
  readonly #cabalsFolder: string

  /** Throws if a newer version wrote the folder. */
  constructor(path: string) {
    this.path = resolve(path)
    this.#cabalsFolder = join(this.path, 'cabals')
    checkMarker(this.path)
  }

  /** The saved cabals, by name. */
  list(): SavedCabal[] {
    if (!existsSync(this.#cabalsFolder)) return []
    return readdirSync(this.#cabalsFolder)
      .filter((entry) => /^[0-9a-f]{16}$/.test(entry))
      .map((id) => this.#describe(id))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
  }

  /** The cabal with this name or id, or the only one when neither is given. */
  find(wanted?: string): SavedCabal {
    const all = this.list()
    const found = all.filter(
      ({ id, name }) => wanted === undefined || id === wanted || sameName(name, wanted.trim()),
    )
    if (found[0] && found.length === 1) return found[0]
    if (all.length === 0) {
      throw new CliError(`There is no cabal in ${this.path} yet. Run "cable create", or "cable join INVITE".`)
    }
    const names = all.slice(0, 10).map(({ name }) => name)
    const choices = `${names.join(', ')}${all.length > names.length ? ', and more in "cable cabals"' : ''}`
    if (wanted === undefined) throw new UsageError(`Choose a cabal with --cabal NAME. You have: ${choices}.`)
    if (found.length === 0) throw new CliError(`No cabal is named "${wanted}". You have: ${choices}.`)
    const ids = found.map(({ id }) => id).join(', ')
    throw new UsageError(`Several cabals are named "${wanted}". Choose one by its id: ${ids}.`)
  }

  /**
   * Saves a cabal with a new identity. One that is saved already keeps its identity, and gains the invite's
   * peers, discovery and seed.
   */
  save(invite: Invite, typedName?: string): { cabal: SavedCabal; isNew: boolean } {
    const { key, ...offered } = invite
    const id = cabalId(key)
    const folder = join(this.#cabalsFolder, id)
    const chosenName = typedName === undefined ? undefined : this.#unusedName(cleanName(typedName), id)
    const fresh = { name: chosenName ?? `cabal-${id.slice(0, 6)}`, ...offered }
    const isNew = !existsSync(folder) && this.#add(folder, key, fresh)
    if (!isNew) {
      readKeys(folder)
      const old = settingsIfReadable(folder) ?? fresh
      writeSettings(folder, {
        ...old,
        name: chosenName ?? old.name,
        peers: [...new Set([...offered.peers, ...old.peers])].slice(0, MAX_SAVED_PEERS),
        discover: [...new Set([...old.discover, ...offered.discover])],
        seed: offered.seed.length > 0 ? offered.seed : old.seed,
      })
    }
    return { cabal: this.#describe(id), isNew }
  }

  /** Removes a cabal with its identity and posts. */
  forget(cabal: SavedCabal): void {
    // After the rename it is gone at once and whole. A removal that was cut short is finished by the next.
    move(cabal.folder, scratchPath(this.#cabalsFolder, FORGOTTEN))
    for (const entry of readdirSync(this.#cabalsFolder)) {
      if (!entry.startsWith(`.${FORGOTTEN}-`)) continue
      rmSync(join(this.#cabalsFolder, entry), { recursive: true, force: true, maxRetries: 5 })
    }
  }

  /** Makes the home if need be, and returns the path of a folder in it. */
  folder(name: string): string {
    makeFolder(this.path)
    if (!checkMarker(this.path)) writeMarker(this.path)
    makeFolder(join(this.path, name))
    return join(this.path, name)
  }

  #describe(id: string): SavedCabal {
    const folder = join(this.#cabalsFolder, id)
    return { id, folder, name: settingsIfReadable(folder)?.name ?? id }
  }

  #unusedName(name: string, id: string): string {
    if (!this.list().some((other) => other.id !== id && sameName(other.name, name))) return name
    throw new CliError(`Another cabal is already named "${name}". Choose a different name.`)
  }

  /** The folder appears whole or not at all. Returns false if another process made it first. */
  #add(folder: string, cabalKey: Uint8Array, settings: CabalSettings): boolean {
    const draft = scratchPath(this.folder('cabals'), 'new')
    try {
      makeFolder(draft)
      writeKeys(draft, { cabalKey, identitySeed: randomBytes(32) })
      writeSettings(draft, settings)
      move(draft, folder)
      return true
    } catch (error) {
      rmSync(draft, { recursive: true, force: true })
      if (['ENOTEMPTY', 'EEXIST'].includes(codeOf(error) ?? '')) return false
      throw error
    }
  }
}
