// The message tables of docs/extensions.md and docs/extensions/.
import {
  counted,
  type Fields,
  type Hex,
  hashes,
  raw,
  record,
  sized,
  type Table,
  text,
  varint,
} from './fields.ts'
import { frame, REQUEST_ID } from './wire.ts'

const RANGE = { feed: text, lower_bound: sized, upper_bound: sized }
const DIGEST = { count: varint, fingerprint: raw }
const ADDRESSES = { own: counted(text), others: counted(text) }
const FILE = { id: raw, size: varint }
const ROUTE = { public_key: raw, distance: varint }

/** A route has the fields that its distance and its flag call for. */
function route(fields: Fields): Hex {
  const lease = fields.distance === 0 ? {} : { expires_at: varint, signed: varint }
  return record({ ...ROUTE, ...lease, ...(fields.signed === 1 && { signature: raw }) } as Table)(fields)
}

const TABLES: Record<number, Table> = {
  256: { instance: raw, offers: counted(record({ name: text, version: varint })) },
  257: { zeros: (length: number) => '00'.repeat(length) },
  260: { since: varint, channels: counted(text) },
  261: { feed: text, hashes },
  263: { ...RANGE, ...DIGEST },
  264: { parts: counted(record({ lower_bound: sized, ...DIGEST })) },
  265: { ...RANGE, limit: varint },
  266: { hashes, rest: sized },
  270: ADDRESSES,
  271: ADDRESSES,
  272: { routes: counted(route) },
  274: { hashes },
  275: { hashes },
  280: { ...FILE, wanted: varint },
  281: { runs: counted(record({ not_held: varint, held: varint })) },
  282: { ...FILE, index: varint, check: varint },
  283: { proof: (partners: Hex[]) => partners.join(''), chunk: raw },
}

export const payloadOf = (type: number, fields: Fields): Hex => record(TABLES[type] ?? {})(fields)

export const bytesOf = (type: number, fields: Fields = {}): Hex => frame(type, payloadOf(type, fields))

export function message(name: string, type: number, fields: Fields = {}) {
  return { name, fields: { msg_type: type, req_id: REQUEST_ID, ...fields }, bytes: bytesOf(type, fields) }
}

export function malformed(name: string, type: number, payload: Fields | Hex) {
  return { name, bytes: typeof payload === 'string' ? frame(type, payload) : bytesOf(type, payload) }
}
