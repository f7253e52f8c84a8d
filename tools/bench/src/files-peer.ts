// One of the two processes of files.ts. It answers each order from its parent with one reply.
import { randomBytes } from 'node:crypto'
import { Cabal, createIdentity, Swarm } from '@cable/client'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { Files, parseLink } from '@cable/files'
import { folderStorage } from '@cable/files/node'
import { initiate, respond, type SecureStream } from '@cable/handshake'
import { memoryBackend } from '@cable/store-memory'
import { tcpTransport } from '@cable/transport-tcp'

export interface Reply {
  ms?: number
  link?: string
  swarmAddress?: string
  streamAddress?: string
}

export type Order =
  | { do: 'cpu' }
  | { do: 'offer'; bytes: number }
  | { do: 'stream'; offer: Reply; bytes: number }
  | { do: 'connect' | 'fetch' | 'check'; offer: Reply }

const LOOPBACK = 'tcp://127.0.0.1:0'
const BATCH = Array.from({ length: 4 }, () => new Uint8Array(randomBytes(65_536)))

const [keyHex = '', folder = ''] = process.argv.slice(2)
const crypto = sodiumCrypto()
const credentials = { key: new Uint8Array(Buffer.from(keyHex, 'hex')), identity: createIdentity({ crypto }) }
const transport = tcpTransport()
const swarm = new Swarm({ crypto, transports: [transport] })
const opening = Cabal.open({ ...credentials, crypto, backend: memoryBackend() }).then((cabal) => ({
  cabal,
  files: new Files(cabal, { crypto, storage: folderStorage(folder) }),
}))

async function pour(stream: SecureStream, bytes: number): Promise<void> {
  await stream.read()
  for (let sent = 0; sent < bytes; sent += BATCH.length * 65_536) await stream.write(BATCH)
  await stream.close()
}

async function offer(bytes: number): Promise<Reply> {
  const { cabal, files } = await opening
  const block = new Uint8Array(randomBytes(2 ** 20))
  const read = async (_: number, length: number): Promise<Uint8Array> => block.subarray(0, length)
  const { link } = await files.send('bench', { size: bytes, read }, { name: 'bench' })
  const listener = await transport.listen?.(LOOPBACK, async (stream) => {
    await pour(await respond(stream, [credentials], { crypto }), bytes)
  })
  swarm.join(cabal)
  return { link, swarmAddress: await swarm.listen(LOOPBACK), streamAddress: listener?.address }
}

async function timed(work: () => Promise<unknown>): Promise<Reply> {
  const start = performance.now()
  await work()
  return { ms: performance.now() - start }
}

async function drain(address: string, bytes: number): Promise<Reply> {
  const stream = await initiate(await transport.dial(address), credentials, { crypto })
  const reply = await timed(async () => {
    await stream.write([Uint8Array.of(1)])
    for (let left = bytes; left > 0; ) {
      const message = await stream.read()
      if (message === undefined) throw new Error('The stream ended early.')
      left -= message.length
    }
  })
  await stream.close()
  return reply
}

/** Reads the file back, which verifies it, and removes it for the next round. */
async function check(files: Files, link: string): Promise<Reply> {
  let bytes = 0
  for await (const chunk of files.read(link)) bytes += chunk.length
  if (bytes !== parseLink(link).size) throw new Error('The file did not arrive whole.')
  await files.release(link)
  return {}
}

async function obey(order: Order): Promise<Reply> {
  const { cabal, files } = await opening
  if (order.do === 'cpu') return { ms: (process.cpuUsage().user + process.cpuUsage().system) / 1000 }
  if (order.do === 'offer') return offer(order.bytes)
  const { link = '', swarmAddress = '', streamAddress = '' } = order.offer
  if (order.do === 'stream') return drain(streamAddress, order.bytes)
  if (order.do === 'connect') return timed(() => swarm.join(cabal, { peers: [swarmAddress] }).settled())
  return order.do === 'fetch' ? timed(() => files.fetch(link)) : check(files, link)
}

process.on('message', async (order: Order) => process.send?.(await obey(order)))
process.on('disconnect', () => process.exit())
