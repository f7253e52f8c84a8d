import { CipherState } from '@cable/noise'
import fc from 'fast-check'
import { expect, it, vi } from 'vitest'
import { FrameDecoder, FrameEncoder, FramingError } from '../src/index.ts'

const cipher = () => new CipherState(new Uint8Array(32).fill(7))
const sample = (length) => new Uint8Array(length).map((_, index) => index % 251)
const hex = (bytes) => Buffer.from(bytes).toString('hex')
const failure = (code) => expect.objectContaining({ code })

function header(length, sender = cipher()) {
  const bytes = Buffer.alloc(4)
  bytes.writeUInt32LE(length)
  return sender.encrypt(bytes)
}

function decode(chunks, options) {
  const decoder = new FrameDecoder(cipher(), options)
  const messages = []
  for (const chunk of chunks) decoder.push(chunk, (message) => messages.push(hex(message)))
  return { messages, ended: decoder.ended }
}

it.each([
  [1, [1]],
  [65_519, [65_519]],
  [65_520, [65_519, 1]],
  [131_038, [65_519, 65_519]],
  [155_719, [65_519, 65_519, 24_681]],
])('sends %i bytes as a length and then segments of %j (handshake 4.2)', (length, segments) => {
  const message = sample(length)
  const sender = cipher()
  const expected = [header(length + 16 * segments.length, sender)]
  for (const [index, size] of segments.entries()) {
    expected.push(sender.encrypt(message.subarray(index * 65_519, index * 65_519 + size)))
  }
  expect(hex(new FrameEncoder(cipher()).encode([message]))).toBe(hex(Buffer.concat(expected)))
  expect(decode(expected).messages).toEqual([hex(message)])
})

it('decodes the same messages however the bytes are split (handshake 4.3)', () => {
  const length = fc.oneof(
    { arbitrary: fc.integer({ min: 1, max: 300 }), weight: 5 },
    fc.integer({ min: 65_510, max: 65_530 }),
  )
  fc.assert(
    fc.property(fc.array(length, { maxLength: 6 }), fc.array(fc.nat()), (lengths, cuts) => {
      const encoder = new FrameEncoder(cipher())
      const wire = Buffer.concat([encoder.encode(lengths.map(sample)), encoder.end()])
      const ends = [...cuts.map((cut) => cut % wire.length).sort((a, b) => a - b), wire.length]
      const chunks = ends.map((end, index) => wire.subarray(ends[index - 1] ?? 0, end))
      expect(decode(chunks)).toEqual({ messages: lengths.map(sample).map(hex), ended: true })
    }),
    { seed: 1, numRuns: 60 },
  )
})

it('copies each byte once when they trickle in one by one', () => {
  const message = sample(70_000)
  const wire = new FrameEncoder(cipher()).encode([message])
  const chunks = Array.from(wire, (byte) => Uint8Array.of(byte))
  const set = vi.spyOn(Object.getPrototypeOf(Uint8Array.prototype), 'set')
  const { messages } = decode(chunks)
  const copied = set.mock.calls.reduce((sum, [source]) => sum + source.length, 0)
  set.mockRestore()
  expect(messages).toEqual([hex(message)])
  expect(copied).toBeGreaterThanOrEqual(wire.length)
  // The cipher makes copies of its own.
  expect(copied).toBeLessThan(4 * wire.length)
})

it('ends the stream with a length of 16 and an empty segment, and then sends nothing (handshake 4.4)', () => {
  const [encoder, sender] = [new FrameEncoder(cipher()), cipher()]
  expect(hex(encoder.end())).toBe(hex(header(16, sender)) + hex(sender.encrypt(sample(0))))
  expect(() => encoder.encode([sample(1)])).toThrow(failure('FRAMING_ENDED'))
  expect(() => encoder.end()).toThrow(failure('FRAMING_ENDED'))
})

it('accepts both forms of the end-of-stream marker, and ignores what follows (handshake 4.4)', () => {
  for (const marker of [new FrameEncoder(cipher()).end(), header(0)]) {
    expect(decode([Buffer.concat([marker, sample(50)]), sample(50)])).toEqual({ messages: [], ended: true })
  }
  expect(decode([header(16)]).ended).toBe(false)
})

it('accepts an empty last segment after full ones (handshake 4.3)', () => {
  const sender = cipher()
  const wire = [header(65_535 + 16, sender), sender.encrypt(sample(65_519)), sender.encrypt(sample(0))]
  expect(decode(wire)).toEqual({ messages: [hex(sample(65_519))], ended: false })
})

it('refuses an empty message without spending a nonce', () => {
  const encoder = new FrameEncoder(cipher())
  expect(() => encoder.encode([sample(1), sample(0)])).toThrow(failure('FRAMING_BAD_ARGUMENT'))
  expect(decode([encoder.encode([sample(2)])]).messages).toEqual(['0001'])
})

it('refuses a length above the limit, 4 MiB by default, from the header alone', () => {
  const limit = 4 * 1024 * 1024 + 65 * 16
  expect(decode([header(limit)]).messages).toEqual([])
  expect(() => decode([header(limit + 1)])).toThrow(failure('FRAMING_TOO_LARGE'))
  expect(() => decode([header(2 ** 32 - 1)])).toThrow(failure('FRAMING_TOO_LARGE'))
  expect(() => decode([header(117)], { maxMessageBytes: 100 })).toThrow(
    '101 bytes was announced, and the limit is 100',
  )
  expect(() => decode([], { maxMessageBytes: Number.NaN })).toThrow(failure('FRAMING_BAD_ARGUMENT'))
})

it.each([1, 15, 65_536, 65_550])('refuses the impossible length %i (handshake 4.2.3)', (length) => {
  expect(() => decode([header(length)])).toThrow(failure('FRAMING_MALFORMED'))
})

it('gives the messages before an altered byte, then fails for good (handshake 4)', () => {
  for (let position = 37; position < 37 + 38 + 36; position++) {
    const encoder = new FrameEncoder(cipher())
    const wire = Buffer.concat([encoder.encode([sample(1), sample(2)]), encoder.end()])
    wire[position] ^= 1
    const [decoder, onMessage] = [new FrameDecoder(cipher()), vi.fn()]
    expect(() => decoder.push(wire, onMessage)).toThrow(failure('NOISE_NOT_AUTHENTIC'))
    expect(() => decoder.push(sample(1), onMessage)).toThrow(failure('NOISE_NOT_AUTHENTIC'))
    expect(onMessage).toHaveBeenCalledTimes(position < 37 + 38 ? 1 : 2)
    expect(decoder.ended).toBe(false)
  }
})

it('gives messages or the typed error for whatever a peer with the key sends', () => {
  const transparent = { decrypt: (sealed, output) => output.set(sealed.subarray(0, -16)) }
  const chunk = fc.array(fc.oneof({ arbitrary: fc.constant(0), weight: 3 }, fc.nat(255)), {
    maxLength: 200,
    size: 'max',
  })
  fc.assert(
    fc.property(fc.array(chunk), (chunks) => {
      const decoder = new FrameDecoder(transparent, { maxMessageBytes: 1000 })
      const lengths = []
      try {
        for (const bytes of chunks) decoder.push(Uint8Array.from(bytes), ({ length }) => lengths.push(length))
      } catch (error) {
        expect(error).toBeInstanceOf(FramingError)
      }
      expect(lengths.filter((length) => length === 0 || length > 1000)).toEqual([])
    }),
    { seed: 1, numRuns: 300 },
  )
})
