import { arbitrary, flip, type Hex, hash, littleEndian, pattern } from '../model/fields.ts'
import { cipher, frames, handshake } from '../model/noise.ts'
import { CABAL_KEY, USERS } from '../model/users.ts'
import { frame, messageBody } from '../model/wire.ts'

const PROLOGUE = 'CABLE/1.0'
const INITIATOR = { s: USERS.aleph.x25519_secret_key, e: arbitrary('initiator ephemeral') }
const RESPONDER = { s: USERS.bert.x25519_secret_key, e: arbitrary('responder ephemeral') }
const REQUEST = frame(6, messageBody(6, { offset: 0, limit: 0 }))
const RESPONSE = frame(7, messageBody(7, { channels: ['default'] }))

function side(user: string, ephemeral: Hex, key: Hex, message: Hex) {
  const [framed, end] = frames(key, [message, ''])
  return {
    user,
    ephemeral_secret_key: ephemeral,
    sending_key: key,
    message,
    frame: framed,
    end_of_stream: end,
  }
}

function session(name: string, prologue: string) {
  const { messages, hash, c1, c2 } = handshake(prologue, CABAL_KEY, INITIATOR, RESPONDER)
  return {
    name,
    prologue,
    messages,
    handshake_hash: hash,
    initiator: side('aleph', INITIATOR.e, c1, REQUEST),
    responder: side('bert', RESPONDER.e, c2, RESPONSE),
  }
}

export function handshakes() {
  const valid = [session('the specification', PROLOGUE), session("cable-handshake.ts's prologue", 'CABLE1.0')]
  const opening = (prologue: string, key: Hex): Hex =>
    handshake(prologue, key, INITIATOR, RESPONDER).messages[0]
  const [first, second, third] = handshake(PROLOGUE, CABAL_KEY, INITIATOR, RESPONDER).messages
  return {
    valid,
    invalid: [
      { name: 'another cabal key', messages: [opening(PROLOGUE, arbitrary('another key'))] },
      { name: 'another prologue', messages: [opening('CABLE/2.0', CABAL_KEY)] },
      { name: "the initiator's ephemeral key is changed", messages: [flip(first, 0)] },
      { name: "the responder's static key is changed", messages: [first, flip(second, 32)] },
      { name: "the second message's last tag is changed", messages: [first, flip(second, -1)] },
      { name: "the third message's last tag is changed", messages: [first, second, flip(third, -1)] },
    ],
  }
}

export function framing() {
  const key = arbitrary('sending key')
  const [one = '', two = '', end = ''] = frames(key, [REQUEST, RESPONSE, ''])
  const lengthAlone = (length: number): Hex => cipher(key)(littleEndian(length, 4))
  const stream = (name: string, bytes: Hex, messages: Hex[], result: string) => ({
    name,
    bytes,
    messages,
    result,
  })
  return {
    key,
    sizes: [1, 65_518, 65_519, 65_520, 131_038, 155_719].map((size) => {
      const [bytes = ''] = frames(key, [pattern(size)])
      return {
        name: `${size} bytes`,
        size,
        total_len: bytes.length / 2 - 20,
        header: bytes.slice(0, 40),
        frame_hash: hash(bytes),
      }
    }),
    streams: [
      stream('two messages and the marker', one + two + end, [REQUEST, RESPONSE], 'ended'),
      stream('a marker of length 0 with no segment', lengthAlone(0), [], 'ended'),
      stream('no marker', one + two, [REQUEST, RESPONSE], 'cut-short'),
      stream('a frame without its last byte', one + two.slice(0, -2), [REQUEST], 'cut-short'),
      stream('a changed length', one + flip(two, 0), [REQUEST], 'error'),
      stream('a changed segment', one + flip(two, 20), [REQUEST], 'error'),
      stream('a frame sent twice', one + one, [REQUEST], 'error'),
      stream('a frame left out', one + end, [REQUEST], 'error'),
      stream('a length with no room for a tag', lengthAlone(15) + '00'.repeat(15), [], 'error'),
    ],
  }
}
