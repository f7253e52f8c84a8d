// For each message type: our decoder and encoder, and the value that a vector's fields stand for.
import { fromHex, Reader, toHex, Writer } from '@cable/codec'
import { nobleCrypto } from '@cable/crypto'
import { decodeRoutes, encodeRoutes } from '../../../packages/client/src/presence/format.ts'
import * as files from '../../../packages/files/src/messages.ts'
import { Verifier } from '../../../packages/files/src/tree.ts'
import { decodeAddresses, encodeAddresses } from '../../../packages/swarm/src/exchange-codec.ts'
import { decodeHello, encodeHello } from '../../../packages/sync/src/hello.ts'
import * as reconcile from '../../../packages/sync/src/reconcile/messages.ts'
import { load } from './support.ts'

const { EVERYTHING } = reconcile
const [file] = load('files').valid.map(({ fields: { id, size } }) => ({ id, size }))
const LAST_CHUNK = 4

const same = (fields) => fields
const range = ({ lower_bound, upper_bound, ...rest }) => ({ from: lower_bound, to: upper_bound, ...rest })
const addresses = { value: same, decode: decodeAddresses, encode: encodeAddresses }
const hashes = {
  value: ({ hashes }) => hashes,
  decode: (payload) => new Reader(payload).hashes('hashes'),
  encode: (list) => new Writer().hashes(list).finish(),
}
const zeros = {
  value: ({ zeros = 0 }) => zeros,
  decode: ({ length }) => length,
  encode: (length) => new Uint8Array(length),
}

export const CODECS = {
  256: { value: same, decode: decodeHello, encode: encodeHello },
  257: zeros,
  258: zeros,
  259: zeros,
  260: { value: same, ...reconcile.subscribe },
  261: {
    value: same,
    decode: reconcile.announce.decode,
    encode: ({ feed, hashes }) => reconcile.announce.encode(feed, hashes),
  },
  262: zeros,
  263: {
    value: range,
    decode: reconcile.compareRequest.decode,
    encode: (value) => reconcile.compareRequest.encode(value, value),
  },
  264: {
    value: ({ parts }) =>
      parts.map((part, at) => range({ ...part, upper_bound: parts[at - 1]?.lower_bound ?? 'ff' })),
    decode: (payload) => reconcile.compareResponse.decode(payload, EVERYTHING),
    encode: reconcile.compareResponse.encode,
  },
  265: {
    value: range,
    decode: reconcile.listRequest.decode,
    encode: (value) => reconcile.listRequest.encode(value, value.limit),
  },
  266: {
    value: ({ hashes, rest }) => ({ hashes, rest: { from: '', to: rest } }),
    decode: (payload) => reconcile.listResponse.decode(payload, EVERYTHING, reconcile.MOST_LISTED),
    encode: reconcile.listResponse.encode,
  },
  270: addresses,
  271: addresses,
  272: {
    value: ({ routes }) =>
      routes.map(({ public_key, distance, expires_at = 0, signature }) => ({
        user: public_key,
        distance,
        expiresAt: expires_at,
        signature: signature && fromHex(signature),
      })),
    decode: decodeRoutes,
    encode: encodeRoutes,
  },
  274: hashes,
  275: hashes,
  280: {
    value: ({ wanted, ...file }) => ({ file, wanted: wanted === 1 }),
    decode: files.decodeHoldingsRequest,
    encode: files.encodeHoldingsRequest,
  },
  281: {
    value: ({ runs }) =>
      runs
        .flatMap(({ not_held, held }) => [...Array(not_held).fill(false), ...Array(held).fill(true)])
        .flatMap((isHeld, index) => (isHeld ? [index] : [])),
    decode: (payload) =>
      files
        .decodeHoldings(payload, file)
        .flatMap(({ start, end }) => Array.from({ length: end - start }, (_, at) => start + at)),
    encode: files.encodeHoldings,
  },
  282: {
    value: ({ index, check, ...file }) => ({ file, index, check: check === 1 }),
    decode: files.decodeChunkRequest,
    encode: files.encodeChunkRequest,
  },
  283: {
    value: same,
    decode(payload) {
      const chunk = new Verifier(nobleCrypto, file).open(LAST_CHUNK, payload)
      if (!chunk) throw Object.assign(new Error('The chunk is bad.'), { code: 'FILES_BAD_CHUNK' })
      return { proof: toHex(payload.subarray(0, -chunk.length)).match(/.{64}/g), chunk: toHex(chunk) }
    },
    encode: ({ proof, chunk }) => fromHex(proof.join('') + chunk),
  },
  284: zeros,
}
