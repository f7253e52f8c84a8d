// The files of a home. docs/cli.md describes them; they are a format that every later version must read.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fromHex, type Invite, type SeedRole, toHex } from '@cable/codec'
import { CliError, codeOf } from '../errors.ts'
import { writeJson } from './durable.ts'

const FORMAT = 1
const MARKER_FILE = 'home.json'
const KEYS_FILE = 'keys.json'
const SETTINGS_FILE = 'settings.json'

/** The secrets of one cabal. They are written once. */
export interface CabalKeys {
  cabalKey: Uint8Array
  identitySeed: Uint8Array
}

/** What the user, or their invite, chose for one cabal. */
export interface CabalSettings extends Omit<Invite, 'key'> {
  name: string
}

type Fields = Record<string, unknown>

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex')
const isKey = (value: unknown): value is string => typeof value === 'string' && /^[0-9a-f]{64}$/.test(value)
const isText = (value: unknown): value is string => typeof value === 'string'
const isDiscovery = (value: unknown): value is 'dht' | 'lan' => value === 'dht' || value === 'lan'

function isSeedRole(value: unknown): value is SeedRole {
  const { publicKey, role }: Fields = Object(value)
  return isKey(publicKey) && (role === 'admin' || role === 'mod')
}

function isListOf<T>(value: unknown, isItem: (item: unknown) => item is T): value is T[] {
  return Array.isArray(value) && value.every(isItem)
}

/** The fields of a JSON file: none if it is not JSON, and `undefined` if it is not there. */
export function readFields(path: string): Fields | undefined {
  try {
    // Some editors put a byte-order mark in front of what they save.
    return Object(JSON.parse(readFileSync(path, 'utf8').replace(/^\ufeff/, '')))
  } catch (error) {
    if (error instanceof SyntaxError) return {}
    if (codeOf(error) === 'ENOENT') return undefined
    throw error
  }
}

/** Throws unless this version may use the home. Returns whether the home has been written to before. */
export function checkMarker(home: string): boolean {
  const path = join(home, MARKER_FILE)
  const fields = readFields(path)
  if (!fields || fields.format === FORMAT) return fields !== undefined
  if (typeof fields.format === 'number' && fields.format > FORMAT) {
    throw new CliError(
      `A newer version of cable wrote ${home} (format ${fields.format}; this one reads ${FORMAT}). Upgrade cable, or choose another --home.`,
    )
  }
  throw new CliError(`${path} is damaged. Restore it from a backup, or choose another --home.`)
}

export function writeMarker(home: string): void {
  writeJson(join(home, MARKER_FILE), { format: FORMAT })
}

/** The name of a cabal's folder. It gives away nothing of the key, and no text from a user goes into it. */
export function cabalId(cabalKey: Uint8Array): string {
  return sha256(`cable home ${toHex(cabalKey)}`).slice(0, 16)
}

/** Any 32 bytes are a valid seed, so without this a changed digit would quietly make a different user. */
const checksum = (cabalKey: string, identitySeed: string): string =>
  sha256(cabalKey + identitySeed).slice(0, 16)

export function readKeys(folder: string): CabalKeys {
  const path = join(folder, KEYS_FILE)
  const fields = readFields(path)
  const { cabalKey, identitySeed, check } = fields ?? {}
  if (isKey(cabalKey) && isKey(identitySeed) && check === checksum(cabalKey, identitySeed)) {
    return { cabalKey: fromHex(cabalKey), identitySeed: fromHex(identitySeed) }
  }
  throw new CliError(
    `The key file ${path} is ${fields ? 'damaged' : 'missing'}. Restore it from a backup; or run "cable forget" on this cabal and join it again as a new user.`,
  )
}

export function writeKeys(folder: string, keys: CabalKeys): void {
  const cabalKey = toHex(keys.cabalKey)
  const identitySeed = toHex(keys.identitySeed)
  writeJson(join(folder, KEYS_FILE), { cabalKey, identitySeed, check: checksum(cabalKey, identitySeed) })
}

/** Fields that this version does not know are kept, so that writing the result back loses none. */
export function readSettings(folder: string): CabalSettings {
  const path = join(folder, SETTINGS_FILE)
  const fields = readFields(path)
  const { name, peers, discover, seed } = fields ?? {}
  if (
    isText(name) &&
    isListOf(peers, isText) &&
    isListOf(discover, isDiscovery) &&
    isListOf(seed, isSeedRole)
  ) {
    return { ...fields, name, peers, discover, seed }
  }
  throw new CliError(
    `The settings file ${path} is ${fields ? 'damaged' : 'missing'}. Restore it from a backup, or run "cable join" with the cabal's invite to write it again.`,
  )
}

export function writeSettings(folder: string, settings: CabalSettings): void {
  writeJson(join(folder, SETTINGS_FILE), settings)
}
