import { Cabal, createIdentity, Swarm } from '@cable/client'
import { nobleCrypto } from '@cable/crypto'
import { sodiumCrypto } from '@cable/crypto-sodium'
import { sqliteBackend } from '@cable/store-sqlite'
import type { Transport } from '@cable/transport'
import { tcpTransport } from '@cable/transport-tcp'
import { CHANNELS } from './corpus.ts'

export type Provider = 'sodium' | 'noble'

const KEY = new Uint8Array(32).fill(7)
const LIVE_CHANNEL = 'channel-0'
const LIVE_GAP_MS = 50
const PAGE = 50

let host: { cabal: Cabal; swarm: Swarm } | undefined
let talking: NodeJS.Timeout | undefined
let bytesOnWire = 0

/** The same in both processes, and finer than `Date.now`. */
function now(): number {
  return Number(process.hrtime.bigint()) / 1e6
}

function counting(transport: Transport): Transport {
  return {
    ...transport,
    async dial(address, options) {
      const stream = await transport.dial(address, options)
      const counted = <Bytes extends Uint8Array | undefined>(bytes: Bytes): Bytes => {
        bytesOnWire += bytes?.length ?? 0
        return bytes
      }
      return {
        remoteAddress: stream.remoteAddress,
        read: () => stream.read().then(counted),
        write: (bytes) => stream.write(counted(bytes)),
        close: () => stream.close(),
        abort: (reason) => stream.abort(reason),
      }
    },
  }
}

async function open(path: string, provider: Provider): Promise<NonNullable<typeof host>> {
  const crypto = provider === 'sodium' ? sodiumCrypto() : nobleCrypto
  const cabal = await Cabal.open({
    key: KEY,
    identity: createIdentity(),
    backend: await sqliteBackend(path),
    crypto,
  })
  host = { cabal, swarm: new Swarm({ transports: [counting(tcpTransport())], crypto }) }
  return host
}

/** Serves a store. Returns its address, and the hashes on the newest page of each channel. */
export async function serve(
  path: string,
  provider: Provider,
): Promise<{ address: string; newest: string[] }> {
  const { cabal, swarm } = await open(path, provider)
  const pages = await Promise.all(CHANNELS.map((channel) => cabal.history(channel, { limit: PAGE })))
  swarm.join(cabal)
  const address = await swarm.listen('tcp://127.0.0.1:0')
  return { address, newest: pages.flatMap(({ entries }) => entries.map(({ hash }) => hash)) }
}

/** From when a peer connects, posts messages that say when they were written. */
export function startTalking(): void {
  host?.swarm.on('peerUp', () => {
    talking ??= setInterval(() => void host?.cabal.send(LIVE_CHANNEL, `at ${now()}`), LIVE_GAP_MS)
  })
}

export interface Pulled {
  /** Posts of the corpus that were stored. Live messages are not counted. */
  posts: number
  /** From before dialling until both sides are caught up. */
  totalMs: number
  /** Until the newest page of every channel could be read. */
  newestPagesMs: number
  /** For each live message, from before it was signed until it was stored here. */
  liveDelaysMs: number[]
  /** Both directions together, handshake and framing included. */
  bytesOnWire: number
}

export async function pull(
  path: string,
  provider: Provider,
  source: { address: string; newest: string[] },
): Promise<Pulled> {
  const { cabal, swarm } = await open(path, provider)
  const awaited = new Set(source.newest)
  const pulled: Pulled = { posts: 0, totalMs: 0, newestPagesMs: Number.NaN, liveDelaysMs: [], bytesOnWire: 0 }
  const start = now()
  cabal.store.on('change', ({ added }) => {
    for (const post of added) {
      if (post.type === 'text' && post.text.startsWith('at '))
        pulled.liveDelaysMs.push(now() - Number(post.text.slice(3)))
      else if (post.type !== 'join') pulled.posts++
      if (awaited.delete(post.hash) && awaited.size === 0) pulled.newestPagesMs = now() - start
    }
  })
  swarm.join(cabal, { peers: [source.address], retry: false })
  await new Promise((resolve, reject) => {
    cabal.sync.on('synced', resolve)
    swarm.on('peerDown', (_cabal, _peer, { reason }) => reject(new Error(reason)))
    swarm.on('dialFailed', (_cabal, _address, error) => reject(error))
  })
  return { ...pulled, totalMs: now() - start, bytesOnWire }
}

/** Closes the host, and says what the process has used. */
export async function stop(): Promise<{ residentMb: number; cpuMs: number; writtenMb: number }> {
  clearInterval(talking)
  await host?.swarm.close()
  await host?.cabal.close()
  const { maxRSS, userCPUTime, systemCPUTime, fsWrite } = process.resourceUsage()
  return {
    residentMb: (maxRSS * 1024) / 1e6,
    cpuMs: (userCPUTime + systemCPUTime) / 1000,
    writtenMb: (fsWrite * 512) / 1e6,
  }
}
