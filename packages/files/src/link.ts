import { FilesError } from './errors.ts'
import { safeFileName } from './names.ts'

export const CHUNK_BYTES = 65_536
export const MAX_FILE_BYTES = 2 ** 40

const LINK = /cablefile:([0-9a-f]{64}):(0|[1-9]\d{0,12})(?!\w)/
const ENDING = new RegExp(` \\([^()]{1,16}\\) ${LINK.source}$`)
const UNITS = ['B', 'kB', 'MB', 'GB', 'TB']

/** What a link says: all that is needed to ask for a file and to verify it. */
export interface FileRef {
  /** The hash of its content and size, in hex. */
  readonly id: string
  /** Its length in bytes. */
  readonly size: number
}

/** What the text of a message says of the file that it shares. */
export interface Announcement extends FileRef {
  /** The link, in canonical form. */
  readonly link: string
  /** The sender's name for it, made safe to show and to save under. */
  readonly name: string
}

/** A link in canonical form, as events and results give it. */
export function formatLink({ id, size }: FileRef): string {
  return `cablefile:${id}:${size}`
}

/** Reads a link, in any case and with anything that pasting puts round it. Throws `FILES_BAD_LINK`. */
export function parseLink(text: string): FileRef {
  // A name may itself look like a link, and the real one is last.
  const [, id, size] = [...text.toLowerCase().matchAll(new RegExp(LINK, 'g'))].at(-1) ?? []
  if (id !== undefined && Number(size) <= MAX_FILE_BYTES) return { id, size: Number(size) }
  throw new FilesError(
    'FILES_BAD_LINK',
    'That is not a link to a file. Copy all of it: "cablefile:", 64 hex digits, a colon and the size.',
  )
}

export function formatAnnouncement({ name, size, link }: Announcement): string {
  return `${name} (${formatSize(size)}) ${link}`
}

/** The file that a message's text shares, if it shares one. */
export function readAnnouncement(text: string): Announcement | undefined {
  const found = text.includes(') cablefile:') ? ENDING.exec(text) : null
  if (found === null) return undefined
  const file = { id: found[1] ?? '', size: Number(found[2]) }
  if (file.size > MAX_FILE_BYTES) return undefined
  return { ...file, link: formatLink(file), name: safeFileName(text.slice(0, found.index)) }
}

/** A number of bytes for people, such as `1.2 MB`. */
export function formatSize(bytes: number): string {
  let amount = bytes
  let unit = 0
  for (; amount >= 999.5 && unit < UNITS.length - 1; unit++) amount /= 1000
  return `${amount.toFixed(unit > 0 && amount < 9.95 ? 1 : 0)} ${UNITS[unit]}`
}

export function chunkCount(size: number): number {
  return Math.max(1, Math.ceil(size / CHUNK_BYTES))
}

export function chunkLength(size: number, index: number): number {
  return Math.min(CHUNK_BYTES, size - index * CHUNK_BYTES)
}

/** How many of a file's bytes these chunks hold. */
export function bytesIn(size: number, indexes: readonly number[]): number {
  return indexes.reduce((total, index) => total + chunkLength(size, index), 0)
}
