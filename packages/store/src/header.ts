import { Reader, Writer } from '@cable/codec'
import type { ReadTransaction, WriteTransaction } from './backend.ts'
import { decodeStored } from './entries.ts'
import { StoreError } from './errors.ts'
import { HEADER_KEY } from './keys.ts'

/** The version of the record layout. */
const FORMAT = 1

const FIELDS = [
  'commit',
  'lastOwnTimestamp',
  'posts',
  'bytes',
  'channels',
  'rememberedDeletes',
  'nodes',
  'salt',
  'listings',
] as const

/** The store's running totals. `commit` counts writes, so a process can tell that another has written. */
export type Header = Record<(typeof FIELDS)[number], number>

export function emptyHeader(): Header {
  return {
    commit: 0,
    lastOwnTimestamp: 0,
    posts: 0,
    bytes: 0,
    channels: 0,
    rememberedDeletes: 0,
    nodes: 0,
    salt: 0,
    listings: 0,
  }
}

export async function readHeader(transaction: ReadTransaction): Promise<Header> {
  const [bytes] = await transaction.get([HEADER_KEY])
  return bytes ? decodeStored('its header', () => decodeHeader(new Reader(bytes))) : emptyHeader()
}

function decodeHeader(reader: Reader): Header {
  const header = emptyHeader()
  const format = reader.varint('format')
  if (format > FORMAT) {
    throw new StoreError(
      'STORE_NEWER_FORMAT',
      `This store has format ${format}, and this version reads formats up to ${FORMAT}. Upgrade to open it.`,
    )
  }
  for (const field of FIELDS) header[field] = reader.varint(field)
  return header
}

export function writeHeader(transaction: WriteTransaction, header: Header): void {
  const writer = new Writer().varint(FORMAT)
  for (const field of FIELDS) writer.varint(header[field])
  transaction.put(HEADER_KEY, writer.finish())
}
