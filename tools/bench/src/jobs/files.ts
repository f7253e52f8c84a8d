// The two ends of the files benchmark. Each process opens one end, and then takes its part in every round.
import { randomBytes } from 'node:crypto'
import { Cabal, createIdentity, Swarm } from '@cable/client'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { Files, parseLink } from '@cable/files'
import { folderStorage } from '@cable/files/node'
import { initiate, respond, type SecureStream } from '@cable/handshake'
import { memoryBackend } from '@cable/store-memory'
import { tcpTransport } from '@cable/transport-tcp'

/** Where the sender has its file, and a bare stream of as many bytes. */
export interface FileOffer {
  link: string
  swarmAddress: string
  streamAddress: string
}

const LOOPBACK = 'tcp://127.0.0.1:0'
const MESSAGE_BYTES = 65_536

const transport = tcpTransport()
let opened: { cabal: Cabal; files: Files; swarm: Swarm } | undefined

function end(): NonNullable<typeof opened> {
  if (!opened) throw new Error('openFiles comes first.')
  return opened
}

export async function openFiles(key: Uint8Array, folder: string): Promise<void> {
  const crypto = sodiumCrypto()
  const cabal = await Cabal.open({
    key,
    identity: createIdentity({ crypto }),
    crypto,
    backend: memoryBackend(),
  })
  const files = new Files(cabal, { crypto, storage: folderStorage(folder) })
  opened = { cabal, files, swarm: new Swarm({ crypto, transports: [transport] }) }
}

async function pour(stream: SecureStream, bytes: number): Promise<void> {
  const batch = Array.from({ length: 4 }, () => new Uint8Array(randomBytes(MESSAGE_BYTES)))
  await stream.read()
  for (let sent = 0; sent < bytes; sent += batch.length * MESSAGE_BYTES) await stream.write(batch)
  await stream.close()
}

export async function offerFile(bytes: number): Promise<FileOffer> {
  const { cabal, files, swarm } = end()
  const block = new Uint8Array(randomBytes(2 ** 20))
  const read = async (_: number, length: number): Promise<Uint8Array> => block.subarray(0, length)
  const { link } = await files.send('bench', { size: bytes, read }, { name: 'bench' })
  const listener = await transport.listen(LOOPBACK, async (stream) => {
    await pour(await respond(stream, [cabal], { crypto: cabal.store.crypto }), bytes)
  })
  swarm.join(cabal)
  return { link, swarmAddress: await swarm.listen(LOOPBACK), streamAddress: listener.address }
}

export function connectForFile({ swarmAddress }: FileOffer): Promise<void> {
  const { cabal, swarm } = end()
  return swarm.join(cabal, { peers: [swarmAddress] }).settled()
}

async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}

export async function timeBareStream({ streamAddress, link }: FileOffer): Promise<number> {
  const { cabal } = end()
  const stream = await initiate(await transport.dial(streamAddress), cabal, { crypto: cabal.store.crypto })
  const ms = await millisecondsOf(async () => {
    await stream.write([Uint8Array.of(1)])
    for (let left = parseLink(link).size; left > 0; ) {
      const message = await stream.read()
      if (message === undefined) throw new Error('The stream ended early.')
      left -= message.length
    }
  })
  await stream.close()
  return ms
}

export function timeFetch({ link }: FileOffer): Promise<number> {
  return millisecondsOf(() => end().files.fetch(link))
}

/** Reads the file back, which verifies it, and removes it for the next round. */
export async function checkFile({ link }: FileOffer): Promise<void> {
  const { files } = end()
  let bytes = 0
  for await (const chunk of files.read(link)) bytes += chunk.length
  if (bytes !== parseLink(link).size) throw new Error('The file did not arrive whole.')
  await files.release(link)
}

export function cpuMs(): number {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}
