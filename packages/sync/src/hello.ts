import { Reader, Writer } from '@cable/codec'
import { SyncError } from './errors.ts'
import { FIRST_FREE_MESSAGE_TYPE } from './message-types.ts'
import type { Extension } from './types.ts'

export const INSTANCE_BYTES = 16

export type Offer = Pick<Extension, 'name' | 'version'>

export const CAUGHT_UP: Offer = { name: 'caught-up', version: 1 }
export const RECONCILE: Offer = { name: 'reconcile', version: 1 }

export interface Hello {
  instance: string
  offers: readonly Offer[]
}

export function encodeHello({ instance, offers }: Hello): Uint8Array {
  const writer = new Writer().hex(instance).varint(offers.length)
  for (const { name, version } of offers) writer.text(name).varint(version)
  return writer.finish()
}

/** Bytes after the last offer are ignored, so that a later `hello` can say more. */
export function decodeHello(payload: Uint8Array): Hello {
  const reader = new Reader(payload)
  const instance = reader.hex(INSTANCE_BYTES, 'instance')
  const offers = Array.from({ length: reader.count('offer_count', 2) }, () => ({
    name: reader.text('name'),
    version: reader.varint('version'),
  }))
  return { instance, offers }
}

export function includesOffer(offers: readonly Offer[], { name, version }: Offer): boolean {
  return offers.some((offer) => offer.name === name && offer.version === version)
}

export function checkExtension(extension: Extension, others: readonly Extension[]): void {
  const { name, version, messageTypes = [], postTypes = [] } = extension
  const nameBytes = new TextEncoder().encode(name).length
  const isAtLeast = (least: number) => (type: number) => Number.isSafeInteger(type) && type >= least
  const shared = others.find((other) => other.messageTypes?.some((type) => messageTypes.includes(type)))
  const problem =
    ((nameBytes < 1 || nameBytes > 64) && 'its name must have 1 to 64 bytes') ||
    (!isAtLeast(0)(version) && 'its version must be a whole number') ||
    (includesOffer([CAUGHT_UP, RECONCILE, ...others], extension) && 'it is registered already') ||
    (!messageTypes.every(isAtLeast(FIRST_FREE_MESSAGE_TYPE)) && 'it uses a reserved message type') ||
    (!postTypes.every(isAtLeast(256)) && 'its post types must be above 255') ||
    (shared && `it shares a message type with "${shared.name}"`)
  if (problem)
    throw new SyncError('SYNC_BAD_EXTENSION', `The extension "${name}" cannot be used: ${problem}.`)
}
