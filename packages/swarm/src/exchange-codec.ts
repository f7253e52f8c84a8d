import { CodecError, Reader, Writer } from '@cable/codec'

/** The message types of docs/extensions/peer-exchange.md. */
export const ADDRESSES = 270
export const FULL = 271

export const MAX_OWN = 4
export const MAX_OTHERS = 16
const MAX_ADDRESS_BYTES = 255

/** The payload of both messages. */
export interface AddressLists {
  /** Where the sender listens. */
  readonly own: readonly string[]
  /** Where other members listen. */
  readonly others: readonly string[]
}

export function encodeAddresses({ own, others }: AddressLists): Uint8Array {
  const writer = new Writer()
  for (const list of [own, others]) {
    writer.varint(list.length)
    for (const address of list) writer.text(address)
  }
  return writer.finish()
}

export function decodeAddresses(payload: Uint8Array): AddressLists {
  const reader = new Reader(payload)
  const lists = {
    own: readList(reader, 'own_count', MAX_OWN),
    others: readList(reader, 'other_count', MAX_OTHERS),
  }
  reader.end()
  return lists
}

function readList(reader: Reader, field: string, max: number): string[] {
  const count = reader.count(field, 1)
  if (count > max) throw outOfRange(field, max)
  return Array.from({ length: count }, () => {
    const address = reader.text('address')
    if (!fitsMessage(address)) throw outOfRange('address_len', MAX_ADDRESS_BYTES)
    return address
  })
}

export function fitsMessage(address: string): boolean {
  return (
    address.length * 3 <= MAX_ADDRESS_BYTES || new TextEncoder().encode(address).length <= MAX_ADDRESS_BYTES
  )
}

function outOfRange(field: string, max: number): CodecError {
  return new CodecError('CODEC_OUT_OF_RANGE', field, `The ${field} of a peer exchange may be at most ${max}.`)
}
