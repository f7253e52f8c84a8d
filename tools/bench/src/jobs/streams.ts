import { createRequire } from 'node:module'
import { createIdentity, toExchangeKeyPair } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { initiate, respond } from '@cable/handshake'
import type { ByteStream, MessageStream } from '@cable/transport'
import { tcpTransport } from '@cable/transport-tcp'

export type Implementation = 'ours' | 'noise-handshake'

type Secure = (stream: ByteStream, isInitiator: boolean) => Promise<Omit<MessageStream, 'close' | 'abort'>>

const KEY = Buffer.alloc(32, 7)
const WARM_UP_MS = 500
const MEASURE_MS = 1500
/** Frames are sent in writes of about this size, and one is acknowledged after each so many writes. */
const WRITE_BYTES = 64 * 1024
const WRITES_PER_REPLY = 16

function ours(): Secure {
  const crypto = sodiumCrypto()
  const cabal = { key: KEY, identity: createIdentity({ crypto }) }
  return (stream, isInitiator) =>
    isInitiator ? initiate(stream, cabal, { crypto }) : respond(stream, [cabal], { crypto })
}

/** The same bytes on the wire, made by noise-handshake with as little around it as will do. */
function theirs(): Secure {
  const require = createRequire(import.meta.url)
  const [Noise, Cipher] = [require('noise-handshake'), require('noise-handshake/cipher')]
  const keyPair = toExchangeKeyPair(createIdentity())
  return async (stream, isInitiator) => {
    let buffered: Buffer = Buffer.alloc(0)
    const fill = async (length: number): Promise<void> => {
      while (buffered.length < length) {
        const chunk = await stream.read()
        if (chunk === undefined) throw new Error('The stream has ended.')
        const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
        buffered = buffered.length > 0 ? Buffer.concat([buffered, bytes]) : bytes
      }
    }
    const take = (length: number): Buffer => {
      const taken = buffered.subarray(0, length)
      buffered = buffered.subarray(length)
      return taken
    }
    const noise = new Noise('XXpsk0', isInitiator, keyPair, { psk: KEY })
    noise.initialise(Buffer.from('CABLE/1.0'))
    for (const [index, length] of [48, 96, 64].entries()) {
      if (isInitiator === (index !== 1)) await stream.write(noise.send())
      else noise.recv(await fill(length).then(() => take(length)))
    }
    const [sending, receiving] = [new Cipher(noise.tx), new Cipher(noise.rx)]
    const header = Buffer.alloc(4)
    const frame = (message: Uint8Array): Buffer[] => {
      header.writeUInt32LE(message.length + 16)
      return [sending.encrypt(header), sending.encrypt(message)]
    }
    return {
      write: (messages) => stream.write(Buffer.concat(messages.flatMap(frame))),
      async read() {
        if (buffered.length < 20) await fill(20)
        const length = receiving.decrypt(take(20)).readUInt32LE()
        if (buffered.length < length) await fill(length)
        return receiving.decrypt(take(length))
      },
    }
  }
}

const IMPLEMENTATIONS = { ours, 'noise-handshake': theirs }

async function ratePerSecond(step: () => Promise<number>): Promise<number> {
  const rateOver = async (ms: number): Promise<number> => {
    const start = performance.now()
    let count = 0
    while (performance.now() - start < ms) count += await step()
    return (count * 1000) / (performance.now() - start)
  }
  await rateOver(WARM_UP_MS)
  return rateOver(MEASURE_MS)
}

/** Listens, reads every frame, and sends back those of one byte. Returns the address. */
export async function acceptStreams(implementation: Implementation): Promise<string> {
  const secure = IMPLEMENTATIONS[implementation]()
  const drain = async (stream: ByteStream): Promise<void> => {
    const messages = await secure(stream, false)
    for (let message = await messages.read(); message; message = await messages.read()) {
      if (message.length === 1) await messages.write([message])
    }
  }
  const listener = await tcpTransport().listen(
    'tcp://127.0.0.1:0',
    (stream) => void drain(stream).catch(() => stream.abort()),
  )
  return listener.address
}

/** Connections a second, one after another, each with a handshake and one byte there and back. */
export function handshakeRate(implementation: Implementation, address: string): Promise<number> {
  const [secure, transport] = [IMPLEMENTATIONS[implementation](), tcpTransport()]
  return ratePerSecond(async () => {
    const stream = await transport.dial(address)
    const messages = await secure(stream, true)
    await messages.write([Buffer.alloc(1)])
    await messages.read()
    stream.abort()
    return 1
  })
}

/** Megabytes of payload a second, in frames of one size. */
export async function frameRate(
  implementation: Implementation,
  address: string,
  size: number,
): Promise<number> {
  const stream = await tcpTransport().dial(address)
  const messages = await IMPLEMENTATIONS[implementation]()(stream, true)
  const frames = Array.from({ length: Math.floor(WRITE_BYTES / size) }, () => Buffer.alloc(size, 1))
  const rate = await ratePerSecond(async () => {
    for (let write = 0; write < WRITES_PER_REPLY; write++) await messages.write(frames)
    await messages.write([Buffer.alloc(1)])
    await messages.read()
    return (WRITES_PER_REPLY * frames.length * size) / 1e6
  })
  stream.abort()
  return rate
}
