import { CodecError } from './errors.ts'
import { checkCodePoints, checkItems, checkRange, checkWellFormed } from './limits.ts'
import type { InfoPair, PostBody, PostOf } from './post-types.ts'
import { decodeText, Reader } from './reader.ts'
import type { Writer } from './writer.ts'

type InfoBody = Extract<PostBody, { type: 'info' }>

/** The keys that the specification defines (wire 6.2.4). */
export const NAME = 'name'
export const ACCEPT_ROLE = 'accept-role'

const MAX_KEY_CODE_POINTS = 128
const MAX_VALUE_BYTES = 4096
const MAX_NAME_CODE_POINTS = 32
const MIN_PAIR_BYTES = 2

/** What a `post/info` says under the keys that the specification defines. */
export interface UserInfo {
  /** The name that the user chose, if any. */
  name?: string
  /** Whether others may give the user a role. */
  acceptsRoles: boolean
}

function readName(value: Uint8Array): string {
  const name = decodeText(value, NAME)
  checkCodePoints(NAME, name, 1, MAX_NAME_CODE_POINTS)
  return name
}

function readAcceptRole(value: Uint8Array): boolean {
  const reader = new Reader(value)
  const accepts = reader.varint(ACCEPT_ROLE) !== 0
  reader.end()
  return accepts
}

/** Throws unless a pair keeps the limits of wire 6.2.4 and 5.3.1. */
export function checkPair({ key, value }: InfoPair): void {
  checkCodePoints('key', key, 1, MAX_KEY_CODE_POINTS)
  checkRange('value', value.length, 0, MAX_VALUE_BYTES, 'bytes')
  if (key === NAME) readName(value)
  if (key === ACCEPT_ROLE) readAcceptRole(value)
}

function readCounted(reader: Reader): InfoBody {
  const length = reader.count('num_keypairs', MIN_PAIR_BYTES)
  const pairs = Array.from({ length }, () => ({ key: reader.text('key'), value: reader.sized('value') }))
  reader.end()
  return { type: 'info', pairs }
}

function readTerminated(reader: Reader): InfoBody {
  const pairs: InfoPair[] = []
  for (let key = reader.text('key'); key !== ''; key = reader.text('key')) {
    checkItems('key', pairs.push({ key, value: reader.sized('value') }))
  }
  reader.end()
  return { type: 'info', pairs, layout: 'earlier' }
}

/** Reads draft8's layout if that takes exactly these bytes, and else the earlier draft's. */
export function readInfoBody(bytes: Uint8Array): InfoBody {
  let firstFault: CodecError | undefined
  for (const read of [readCounted, readTerminated]) {
    try {
      return read(new Reader(bytes))
    } catch (error) {
      if (!(error instanceof CodecError)) throw error
      firstFault ??= error
    }
  }
  throw firstFault
}

/** Writes the pairs in the layout that the body asks for. */
export function writeInfoBody(writer: Writer, { pairs, layout }: InfoBody): Writer {
  if (layout !== 'earlier') writer.varint(pairs.length)
  for (const { key, value } of pairs) writer.text(key, 'key').sized(value)
  return layout === 'earlier' ? writer.varint(0) : writer
}

/** The name and `accept-role` of a `post/info`, with the defaults of wire 6.2.4. Of a repeated key, the last counts. */
export function readInfo(post: PostOf<'info'>): UserInfo {
  const info: UserInfo = { acceptsRoles: true }
  for (const { key, value } of post.pairs) {
    if (key === NAME) info.name = readName(value)
    if (key === ACCEPT_ROLE) info.acceptsRoles = readAcceptRole(value)
  }
  return info
}

/**
 * The pairs for a user's next `post/info`. Each such post replaces the last, so every pair that `change` does
 * not mention is kept, known or not. Throws {@link CodecError} on an invalid name.
 */
export function updateInfo(pairs: readonly InfoPair[], change: Partial<UserInfo>): InfoPair[] {
  const changed: InfoPair[] = []
  if (change.name !== undefined) {
    checkWellFormed(NAME, change.name)
    checkCodePoints(NAME, change.name, 1, MAX_NAME_CODE_POINTS)
    changed.push({ key: NAME, value: new TextEncoder().encode(change.name) })
  }
  if (change.acceptsRoles !== undefined) {
    changed.push({ key: ACCEPT_ROLE, value: Uint8Array.of(change.acceptsRoles ? 1 : 0) })
  }
  return [...pairs.filter((pair) => !changed.some(({ key }) => key === pair.key)), ...changed]
}
